package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/conefit/conefit/nifti"
)

// contest is conefit against one peer.
type contest struct {
	ours, theirs *side
	order        tensorOrder // of the peer's tensor
	// asNiimath exempts from comparison the voxels with low samples, which conefit raises as
	// FSL does, and those with an eigenvalue below 1e-4, which niimath takes for zero.
	asNiimath bool
}

// hold runs the contest and prints its result.
func (c contest) hold(ctx context.Context, runs int, in inputs, grid nifti.Header, mask []bool) error {
	version, err := execute(ctx, c.theirs.version...)
	if err != nil {
		return fmt.Errorf("the race needs %s: %w", c.theirs.name, err)
	}
	title, _, _ := strings.Cut(version.output, "\n")
	fmt.Printf("\npeer       %s\n", strings.Trim(title, "= \r"))
	fmt.Printf("maps       %s\n", strings.Join(c.ours.maps, ", "))

	if err := race(ctx, runs, c.ours, c.theirs); err != nil {
		return err
	}
	// Times are shown only once they are known to be for the same work.
	if c.theirs.maps != nil {
		agreed, err := c.compareSides(ctx, in, grid, mask)
		if err != nil {
			return err
		}
		printAgreement(agreed)
	}
	printTimes(c.ours, c.theirs)
	return nil
}
