package scatter

import (
	"slices"

	"gonum.org/v1/plot/font"
)

// Undrawable returns the texts of the plot that have a character which its font lacks,
// each once. A PNG shows a box for it, and an SVG leaves it to the viewer's fonts.
func (p Plot) Undrawable() (texts []string) {
	shown := []string{printable(p.Title, longestTitle), printable(p.ColourName, longestClass)}
	if len(p.Labels) <= MaxLabels {
		for _, label := range p.Labels {
			shown = append(shown, printable(label, longestLabel))
		}
	}
	if !slices.ContainsFunc(p.Values, isFinite) {
		classes, _ := largestClasses(p.Classes)
		for _, class := range classes {
			shown = append(shown, printable(class, longestClass))
		}
	}
	face := font.DefaultCache.Lookup(sans(labelSize), labelSize).Face
	lacks := func(r rune) bool {
		glyph, err := face.GlyphIndex(nil, r)
		return err != nil || glyph == 0
	}
	for _, text := range shown {
		if slices.ContainsFunc([]rune(text), lacks) && !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}
