package bidscmd

import (
	"strings"

	"github.com/spf13/pflag"
)

// labelLists lets flags take several labels with spaces between them, as BIDS Apps'
// do. The parser gives a flag only the first, and leaves the others among the
// arguments, so this notes where each flag stood.
type labelLists struct{ uses []listUse }

type listUse struct {
	labels *[]string
	after  int // this many arguments
}

// flag returns a flag that adds to the labels.
func (l *labelLists) flag(labels *[]string, flags *pflag.FlagSet) pflag.Value {
	return listFlag(func(text string) {
		*labels = append(*labels, strings.Split(text, ",")...)
		l.uses = append(l.uses, listUse{labels: labels, after: flags.NArg()})
	})
}

// add gives an argument to the last such flag before it, or else to the first of all.
func (l *labelLists) add(label string, position int) (ok bool) {
	if len(l.uses) == 0 {
		return false
	}
	labels := l.uses[0].labels
	for _, use := range l.uses {
		if use.after <= position {
			labels = use.labels
		}
	}
	*labels = append(*labels, label)
	return true
}

type listFlag func(text string)

func (listFlag) String() string { return "" }
func (listFlag) Type() string   { return "strings" }

func (f listFlag) Set(text string) error {
	f(text)
	return nil
}
