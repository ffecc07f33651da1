package bids

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/system/links"
)

// RivalMasksError says that several derivative datasets have a mask for one run.
// Dataset.MaskRoot chooses among them.
type RivalMasksError struct{ First, Second string }

func (e RivalMasksError) Error() string {
	return fmt.Sprintf("both %s and %s are masks for it", e.First, e.Second)
}

// mask finds a run's brain mask. One with the usual name comes before any other.
func (d Dataset) mask(r *Run) (string, error) {
	for _, isMaskOf := range []func(n, run name) bool{name.isMaskOf, name.isLooselyMaskOf} {
		if found, err := d.findMask(r, isMaskOf); found != "" || err != nil {
			return found, err
		}
	}
	if d.MaskRoot != "" {
		return "", fmt.Errorf("%s has no mask for it", filepath.Join(d.MaskRoot, r.Folder))
	}
	// This is only a hint, so several will do no better than none.
	r.UnusedMask, _ = d.findMask(r, func(n, _ name) bool { return n.isImage() && strings.HasSuffix(n.suffix, "mask") })
	return "", nil
}

// findMask looks in MaskRoot if that is set, and otherwise beside the image or in
// the one derivative dataset that has a mask.
func (d Dataset) findMask(r *Run, isMaskOf func(n, run name) bool) (string, error) {
	in := func(root string) (string, error) {
		return mostSpecific(filepath.Join(root, r.Folder), func(n name) bool { return isMaskOf(n, r.name) })
	}
	if d.MaskRoot != "" {
		return in(d.MaskRoot)
	}
	if found, err := in(d.Root); found != "" || err != nil {
		return found, err
	}
	var masks []string
	pipelines, err := subfolders(filepath.Join(d.Root, "derivatives"), "")
	if links.IsBroken(err) { // there need be no such folder
		return "", err
	}
	for _, pipeline := range pipelines {
		found, err := in(filepath.Join(d.Root, "derivatives", pipeline))
		if err != nil {
			return "", err
		}
		if found != "" {
			masks = append(masks, found)
		}
	}
	if len(masks) > 1 {
		return "", RivalMasksError{First: masks[0], Second: masks[1]}
	}
	return strings.Join(masks, ""), nil
}

// isMaskOf reports that n is the usual name of a brain mask for the run, in the run's space.
func (n name) isMaskOf(run name) bool {
	isBrainMask := n.suffix == "mask" && n.isImage() && slices.Contains([]string{"", "brain"}, n.value("desc"))
	return isBrainMask && n.without("desc").appliesTo(run) && n.value("space") == run.value("space")
}

// isLooselyMaskOf allows for the other ways in which pipelines name the brain, and
// the space in which a run was acquired.
func (n name) isLooselyMaskOf(run name) bool {
	if !n.isImage() || n.suffix != "mask" && n.suffix != "brainmask" {
		return false
	}
	label, desc := strings.ToLower(n.value("label")), strings.ToLower(n.value("desc"))
	// Once the name says "brain", desc is free to name the tool.
	saysBrain := label == "brain" || n.suffix == "brainmask" || slices.Contains(n.entities, "brain")
	brainDescs := []string{"", "brain", "brainmask", "bet", "dwi", strings.ToLower(run.value("desc"))}
	isBrain := saysBrain || label == "" && slices.Contains(brainDescs, desc)

	rest := n.without("desc").without("label").without("space")
	rest.entities = slices.DeleteFunc(rest.entities, func(word string) bool { return word == "dwi" || word == "brain" })
	return isBrain && rest.appliesTo(run) && n.space() == run.space()
}

// space returns "" for the space in which a run was acquired.
func (n name) space() string {
	space := n.value("space")
	if slices.Contains([]string{"orig", "native", "dwi"}, strings.ToLower(space)) {
		return ""
	}
	return space
}
