package fibres

import "fmt"

// Change flips and swaps the axes of a gradient table. A vector and its opposite
// are one direction, so flipping two axes is the same as flipping the third.
type Change struct {
	// From gives the old axis of each new one.
	From [3]int
	// Negated marks at most one new axis.
	Negated [3]bool
}

// Changes returns all 24. The first changes nothing.
func Changes() []Change {
	var changes []Change
	for _, from := range [][3]int{{0, 1, 2}, {1, 0, 2}, {2, 1, 0}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}} {
		for _, negated := range [][3]bool{{}, {0: true}, {1: true}, {2: true}} {
			changes = append(changes, Change{From: from, Negated: negated})
		}
	}
	return changes
}

// Apply returns the changed vector.
func (c Change) Apply(v [3]float64) (changed [3]float64) {
	for axis, from := range c.From {
		changed[axis] = v[from]
		if c.Negated[axis] {
			changed[axis] = -v[from]
		}
	}
	return changed
}

// String returns what becomes of (x, y, z), and in words too if that is one step:
// "(-x, y, z), which flips x".
func (c Change) String() string {
	var terms [3]string
	var flipped, moved []string
	for axis, from := range c.From {
		name := "xyz"[from : from+1]
		terms[axis] = name
		if c.Negated[axis] {
			terms[axis] = "-" + name
			flipped = append(flipped, name)
		}
		if from != axis {
			moved = append(moved, name)
		}
	}
	text := fmt.Sprintf("(%s, %s, %s)", terms[0], terms[1], terms[2])
	switch {
	case len(flipped) == 1 && len(moved) == 0:
		return text + ", which flips " + flipped[0]
	case len(flipped) == 0 && len(moved) == 2:
		return text + ", which swaps " + moved[1] + " and " + moved[0]
	}
	return text
}
