package cli

import (
	"fmt"
	"strings"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
)

// edmSummary is what an edm command reports. Each part is there if it was computed.
type edmSummary struct {
	Command string   `json:"command"`
	Points  int      `json:"points"`
	Known   int      `json:"known"`
	Form    pairForm `json:"form"`
	Squared bool     `json:"squared"`

	*SolverSummary
	Objective  *float64 `json:"objective,omitempty"`
	Constant   *float64 `json:"constant,omitempty"`
	AddedTo    string   `json:"constant_added_to,omitempty"`
	Components int      `json:"components,omitempty"`

	*SpectrumSummary
	Repair     string   `json:"repair,omitempty"`
	Dimensions int      `json:"dimensions,omitempty"`
	Explained  *float64 `json:"explained,omitempty"`

	SolveSeconds float64  `json:"solve_seconds"`
	Seconds      float64  `json:"seconds"`
	Outputs      []string `json:"outputs"`

	// hint says how to get a result that was not written.
	hint string
}

// SolverSummary tells how a repair or a completion ended. It is exported, as is
// SpectrumSummary, because encoding/json cannot fill an embedded pointer otherwise.
type SolverSummary struct {
	Method     string  `json:"method"`
	Status     string  `json:"status"`
	Converged  bool    `json:"converged"`
	Residual   float64 `json:"residual"`
	Iterations int     `json:"iterations"`
}

// SpectrumSummary tells how Euclidean a matrix is.
type SpectrumSummary struct {
	Euclidean bool    `json:"euclidean"`
	Dimension int     `json:"dimension"`
	Negative  int     `json:"negative_eigenvalues"`
	Defect    float64 `json:"defect"`
	Largest   float64 `json:"largest_eigenvalue"`
	Smallest  float64 `json:"smallest_eigenvalue"`
}

func (s *edmSummary) addSolver(method string, status edm.Status, residual float64, iterations int) {
	s.SolverSummary = &SolverSummary{method, status.String(), status == edm.Converged, residual, iterations}
}

func (s *edmSummary) addRepair(method string, r *edm.Result) {
	s.addSolver(method, r.Status, r.Residual, r.Iterations)
	// Lingoes and Cailliez minimise nothing, and JSON has no infinity.
	if method != edm.Lingoes.String() && method != edm.Cailliez.String() && r.Objective < 1e308 {
		s.Objective = &r.Objective
	}
}

func (s *edmSummary) addCompletion(c *edm.Completion) {
	method := "newton"
	if c.Explicit {
		method = "explicit"
	}
	s.addSolver(method, c.Status, c.Residual, c.Iterations)
	s.Components = c.Components
}

func (s *edmSummary) addSpectrum(e *edm.Spectrum) {
	s.SpectrumSummary = &SpectrumSummary{e.Euclidean(), e.Dimension, e.Negative, e.Defect, e.Eigenvalues[0], e.Eigenvalues[len(e.Eigenvalues)-1]}
}

func (s *edmSummary) String() string {
	var b strings.Builder
	kind := "plain"
	if s.Squared {
		kind = "squared"
	}
	fmt.Fprintf(&b, "Read a %s of %s between %s", s.Form, english.Count(s.Known, kind+" distance"), english.Count(s.Points, "point"))
	if unknown := s.Points*(s.Points-1)/2 - s.Known; unknown > 0 {
		fmt.Fprintf(&b, ", with %s unknown", english.Grouped(unknown))
	}
	b.WriteString(".\n")
	switch {
	case s.Components > 0 && s.Method == "explicit":
		b.WriteString("Completed by the explicit formula.\n")
	case s.Components > 0:
		fmt.Fprintf(&b, "Completed by Newton's method: %s.\n", s.ending())
	case s.Constant != nil:
		fmt.Fprintf(&b, "The %s constant is %.6g, added to the %s distances: %s.\n", s.Method, *s.Constant, s.AddedTo, s.ending())
	case s.SolverSummary != nil && s.Objective != nil:
		fmt.Fprintf(&b, "The nearest Euclidean matrix has objective %.6g: %s.\n", *s.Objective, s.ending())
	}
	switch {
	case s.SpectrumSummary == nil:
	case !s.Euclidean:
		fmt.Fprintf(&b, "Not Euclidean: %s positive and %s negative eigenvalues, from %.6g down to %.6g; the defect is %.3g%%.\n",
			english.Grouped(s.Dimension), english.Grouped(s.Negative), s.Largest, s.Smallest, 100*s.Defect)
	case s.Explained == nil:
		fmt.Fprintf(&b, "Euclidean, in %s.\n", english.Count(s.Dimension, "dimension"))
	}
	if s.Explained != nil {
		fmt.Fprintf(&b, "Placed in %s, with %.1f%% of the spectrum.\n", english.Count(s.Dimensions, "dimension"), 100**s.Explained)
	}
	if len(s.Outputs) > 0 {
		fmt.Fprintf(&b, "Wrote %s in %.2f s.\n", strings.Join(s.Outputs, ", "), s.Seconds)
	} else if s.hint != "" {
		fmt.Fprintf(&b, "The result is too long to show: %s.\n", s.hint)
	}
	return b.String()
}

func (s *SolverSummary) ending() string {
	return fmt.Sprintf("%s after %s, residual %.1e", s.Status, english.Count(s.Iterations, "iteration"), s.Residual)
}

func (s *edmSummary) checkConverged(input string) error {
	if s.SolverSummary == nil || s.Converged {
		return nil
	}
	remedy := "raise --tolerance"
	if s.Status == edm.IterationLimit.String() {
		remedy = "raise --max-iterations or --tolerance"
	}
	if s.Components > 0 {
		remedy = "the known distances are met only that closely, as happens when they barely fit in a few dimensions; " + remedy + ", or use 'conefit edm nearest'"
	}
	return exit.NotConverged(fmt.Errorf("%s: not converged (%s): %s", input, s.ending(), remedy))
}
