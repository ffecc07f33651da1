package cohort

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/mri/bids"
	"github.com/conefit/conefit/internal/mri/scan"
)

// ErrNoLabels says that participants were to be chosen, but none was named.
var ErrNoLabels = errors.New("the list of participants is empty")

// Participants returns those with the given labels, sorted, or all of them if
// labels is nil. A label may begin with sub-, and spaces separate several.
func (c Cohort) Participants(labels []string) ([]string, error) {
	all, err := c.Dataset.Participants()
	if err != nil || labels == nil {
		return all, err
	}
	var chosen []string
	for _, label := range strings.Fields(strings.Join(labels, " ")) {
		label = strings.TrimPrefix(label, "sub-")
		if !slices.Contains(all, label) {
			return nil, fmt.Errorf("%s: it has no participant sub-%s", c.Dataset.Root, label)
		}
		chosen = append(chosen, label)
	}
	if len(chosen) == 0 {
		return nil, ErrNoLabels
	}
	slices.Sort(chosen)
	return slices.Compact(chosen), nil
}

// Selection is the runs that a command is about.
type Selection struct {
	Runs []bids.Run
	// OnlyB0 names those that are left out because they have nothing to fit.
	OnlyB0 []string
	// FilteredOut counts those that the filter leaves out.
	FilteredOut int
}

// Select returns the runs of the participants, and warns of each who has none.
func (c Cohort) Select(participants []string, warn func(string)) Selection {
	selection := Selection{OnlyB0: []string{}} // never null in JSON
	for _, participant := range participants {
		found := c.Dataset.Runs(participant)
		if len(found) == 0 {
			warn(fmt.Sprintf("sub-%s has no dwi/*_dwi.nii[.gz] image", participant))
		}
		for _, run := range found {
			switch {
			case !c.Filter.Keeps(run):
				selection.FilteredOut++
			case scan.HoldsOnlyB0(sourceOf(run)):
				selection.OnlyB0 = append(selection.OnlyB0, run.Name)
			default:
				selection.Runs = append(selection.Runs, run)
			}
		}
	}
	return selection
}
