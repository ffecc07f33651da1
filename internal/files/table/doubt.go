package table

import "fmt"

// Doubt is a question about a file's layout that one of the Options can settle.
type Doubt int

// The doubts.
const (
	// HeaderOrData: the first row could be either. Options.Header says which.
	HeaderOrData Doubt = iota + 1
	// HeaderAssumed is only noted: a first row that counts from 0 was taken as a header.
	HeaderAssumed
	// HeaderMisfits: the names are not as many as the columns. Options.Header can skip them.
	HeaderMisfits
	// LabelOrMistake: a word stands among the first column's numbers. Options.RowLabels admits it.
	LabelOrMistake
	// DecimalOrThousands: no cell shows which mark is decimal. Options.Decimal says which.
	DecimalOrThousands
	// MixedMarks: a number has the other decimal mark than the one in use.
	MixedMarks
	// NotSquare: distances make no square or triangle, perhaps because names were read as numbers.
	NotSquare
	// DataAssumed is only noted: a triangle's first column could number its rows, but was taken as data.
	DataAssumed
	// NamesAssumed is only noted: a triangle's first column of numbers was taken as names.
	NamesAssumed
)

// LayoutError is an error or a note that other Options might have avoided. Its
// text ends the message, so a caller can append how its user sets those.
type LayoutError struct {
	Doubt   Doubt
	problem string
}

func (e *LayoutError) Error() string { return e.problem }

func (d Doubt) errorf(format string, args ...any) error {
	return &LayoutError{Doubt: d, problem: fmt.Sprintf(format, args...)}
}
