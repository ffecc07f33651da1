package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/lle"
)

// lleSummary's JSON keys are a contract.
type lleSummary struct {
	Points       int       `json:"points"`
	Columns      int       `json:"columns,omitempty"`
	Neighbours   int       `json:"neighbours"`
	Dimensions   int       `json:"dimensions"`
	Missing      int       `json:"missing"`
	Repair       string    `json:"repair"`
	Filled       int       `json:"filled"`
	Repaired     int       `json:"repaired"`
	Uncertified  int       `json:"uncertified"`
	Incomplete   int       `json:"incomplete"`
	Duplicates   int       `json:"duplicates"`
	LeftOut      int       `json:"left_out"`
	Components   int       `json:"components"`
	ClosedGroups int       `json:"closed_groups"`
	Eigenvalues  []float64 `json:"eigenvalues"`
	Converged    bool      `json:"converged"`
	Warnings     []string  `json:"warnings"`
	Outputs      []string  `json:"outputs"`
	Seconds      float64   `json:"seconds"`

	unit string // of what is missing
}

func summariseEmbedding(job lleJob, in *lleInput, r *lle.Result, paths []string, took time.Duration) *lleSummary {
	s := &lleSummary{
		Points: len(r.Component), Neighbours: job.Neighbours, Dimensions: job.Dimensions, Missing: in.missing, Repair: r.Repair.String(),
		Filled: r.Filled, Repaired: r.Repaired, Uncertified: r.Uncertified, Incomplete: r.Incomplete, Duplicates: r.Duplicates,
		Components: r.Components, ClosedGroups: r.ClosedGroups, Eigenvalues: r.Eigenvalues, Converged: r.Converged,
		Warnings: []string{}, Outputs: paths, Seconds: took.Seconds(), unit: "value",
	}
	unknown := "share no coordinate"
	if job.distances {
		s.unit, unknown = "distance", "have no known distance"
	}
	s.Columns = in.beside.Cols
	largest := 0
	for _, component := range r.Component {
		switch component {
		case -1:
			s.LeftOut++
		case 0:
			largest++
		}
	}
	warn := func(format string, args ...any) {
		s.Warnings = append(s.Warnings, job.input+": "+fmt.Sprintf(format, args...))
	}
	if s.Duplicates > 0 {
		warn("found %s: each is embedded where its first copy is", english.Count(s.Duplicates, "duplicate point"))
	}
	if s.LeftOut > 0 {
		warn("left out %s with fewer than %d known distances (the first: %s): the output has no coordinates there",
			english.Count(s.LeftOut, "point"), s.Neighbours, in.name(slices.Index(r.Component, -1)))
	}
	if s.Incomplete > 0 {
		warn("in %s, two points %s: how far apart they are is estimated from the other distances", english.Count(s.Incomplete, "neighbourhood"), unknown)
	}
	if s.Components > 1 {
		warn("the neighbour graph is disconnected: its %d components, the largest of %s, are embedded separately and set side by side: raise -k to join them",
			s.Components, english.Count(largest, "point"))
	}
	if s.ClosedGroups > s.Components {
		warn("the neighbour graph is barely connected: %d groups of points have no neighbour outside themselves, and the embedding shrinks each to a spot: raise -k", s.ClosedGroups)
	}
	return s
}

func (s *lleSummary) checkConverged() error {
	switch {
	case !s.Converged:
		return exit.NotConverged(errors.New("the embedding is written, but its eigenvectors did not settle: try another -k or -d"))
	case s.Uncertified > 0:
		return exit.NotConverged(fmt.Errorf("the embedding is written, but the repair of %s is not certified", english.Count(s.Uncertified, "neighbourhood")))
	}
	return nil
}

func (s *lleSummary) String() string {
	var text strings.Builder
	read := "the distances between"
	if s.Columns > 0 {
		read = english.Count(s.Columns, "coordinate") + " for each of"
	}
	fmt.Fprintf(&text, "Read %s %s, with %s missing\n", read, english.Count(s.Points, "point"), english.Count(s.Missing, s.unit))
	fmt.Fprintf(&text, "Embedded %s in %s with %d neighbours, in %.2f s\n", english.Count(s.Points-s.LeftOut, "point"), english.Count(s.Dimensions, "dimension"), s.Neighbours, s.Seconds)
	if s.Filled > 0 {
		fmt.Fprintf(&text, "Filled %s from their neighbours\n", english.Count(s.Filled, "point"))
	}
	if s.Repaired > 0 {
		fmt.Fprintf(&text, "Repaired %s (--repair %s)\n", english.Count(s.Repaired, "neighbourhood"), s.Repair)
	}
	fmt.Fprintf(&text, "Wrote %s\n", strings.Join(s.Outputs, " and "))
	return text.String()
}
