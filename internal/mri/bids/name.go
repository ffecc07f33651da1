package bids

import (
	"slices"
	"strings"
)

// name is a BIDS file name: key-value entities, a suffix and an extension.
type name struct {
	entities          []string // such as "sub-01"
	suffix, extension string
}

func parseName(file string) name {
	stem, _, _ := strings.Cut(file, ".")
	parts := strings.Split(stem, "_")
	last := len(parts) - 1
	return name{entities: parts[:last], suffix: parts[last], extension: file[len(stem):]}
}

func (n name) isImage() bool { return n.extension == ".nii" || n.extension == ".nii.gz" }

// isRun reports that n names a diffusion image. The phase of a complex one is not.
func (n name) isRun() bool {
	hasSubject := len(n.entities) > 0 && strings.HasPrefix(n.entities[0], "sub-")
	isMagnitude := slices.Contains([]string{"", "mag"}, n.value("part"))
	return n.suffix == "dwi" && n.isImage() && hasSubject && isMagnitude
}

// value returns that of the entity with the key, or "".
func (n name) value(key string) string {
	for _, entity := range n.entities {
		if value, found := strings.CutPrefix(entity, key+"-"); found {
			return value
		}
	}
	return ""
}

func (n name) without(key string) name {
	hasKey := func(entity string) bool { return strings.HasPrefix(entity, key+"-") }
	n.entities = slices.DeleteFunc(slices.Clone(n.entities), hasKey)
	return n
}

// appliesTo reports that n has no entity that the other name lacks.
func (n name) appliesTo(other name) bool {
	lacking := func(entity string) bool { return !slices.Contains(other.entities, entity) }
	return !slices.ContainsFunc(n.entities, lacking)
}

// derived returns a name with more entities, keeping desc last.
func (n name) derived(suffix string, entities ...string) string {
	parts := slices.Concat(n.without("desc").entities, entities)
	if desc := n.value("desc"); desc != "" {
		parts = append(parts, "desc-"+desc)
	}
	return strings.Join(append(parts, suffix), "_")
}
