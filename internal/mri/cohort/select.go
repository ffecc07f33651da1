package cohort

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/mri/bids"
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

// Runs returns the runs of the participants, and warns of each who has none.
func (c Cohort) Runs(participants []string, warn func(string)) []bids.Run {
	var runs []bids.Run
	for _, participant := range participants {
		found := c.Dataset.Runs(participant)
		if len(found) == 0 {
			warn(fmt.Sprintf("sub-%s has no dwi/*_dwi.nii[.gz] image", participant))
		}
		runs = append(runs, found...)
	}
	return runs
}
