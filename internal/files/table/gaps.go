package table

import (
	"math"
	"slices"
	"strings"
)

// restoreGaps puts back, as missing values, the empty rows or the empty outer columns
// that the layout dropped, if that gives the table the side that the options expect.
func (l *layout) restoreGaps(content string, t *Table) {
	side := l.opts.Side
	if side <= 0 || t.Rows == side || t.Cols == side {
		return
	}
	lines := strings.Split(strings.TrimSuffix(content, "\n"), "\n")
	if len(lines) < t.lines[t.Rows-1] {
		return
	}
	if strings.Count(lines[t.lines[0]-1], string(l.separator))+1 == side && t.Labels == nil && t.Text == nil {
		if l.separator != blanks && t.Header == nil {
			t.spread(t.Rows, side, func(i, j int) int { return i*side + l.indent + j })
		}
		return
	}

	all := slices.Clone(t.lines)
	for number := l.header.line + 1; number <= len(lines); number++ {
		line := lines[number-1]
		// A blank line is a row only where a row has no separator.
		if strings.Trim(line, " \r\""+string(l.separator)) == "" && (l.width == 1 || strings.Trim(line, " \r") != "") {
			all = append(all, number)
		}
	}
	if len(all) != side {
		return
	}
	slices.Sort(all)
	t.spread(side, t.Cols, func(i, j int) int {
		row, _ := slices.BinarySearch(all, t.lines[i])
		return row*t.Cols + j
	})
	t.lines, t.Labels, t.Text = all, nil, nil
	t.Notes = slices.DeleteFunc(t.Notes, func(note error) bool { return strings.Contains(note.Error(), skippedRows) })
}

// spread moves the numbers into a larger table of missing values.
func (t *Table) spread(rows, cols int, place func(i, j int) int) {
	for _, part := range []*[]float64{&t.Data, &t.Imag} {
		if *part == nil {
			continue
		}
		larger := slices.Repeat([]float64{math.NaN()}, rows*cols)
		for at, x := range *part {
			larger[place(at/t.Cols, at%t.Cols)] = x
		}
		*part = larger
	}
	t.Rows, t.Cols = rows, cols
}
