package democmd

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/known/phantom"
	"github.com/conefit/conefit/internal/mri/scan"
)

// summary's JSON keys are a contract.
type summary struct {
	scan.Counts
	Errors  []phantom.Errors  `json:"errors"`
	Outputs map[string]string `json:"outputs"`
	prefix  string
}

func (s *summary) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "Made a phantom of curved fibres: %d directions at b=%d, Rician noise at SNR %d\n",
		phantom.Directions, phantom.BValue, phantom.SNR)
	fmt.Fprintf(&text, "Fitted %s on the %s back end: %s constrained, %s uncertified\n\n",
		english.Count(s.Fitted, "voxel"), s.Backend, english.Grouped(s.Constrained), english.Grouped(s.Uncertified))

	fmt.Fprintln(&text, "RMS error against the truth (tensor and MD in 1e-3 mm²/s)")
	fmt.Fprintf(&text, "%-15s%-26s%s\n", "", "all voxels", "where the constraint acts")
	fmt.Fprintf(&text, "%-15s%[2]s  %[2]s  FA > 1\n", "", "tensor  FA      MD      ")
	columns := func(e phantom.RMS) string {
		return fmt.Sprintf("%-8.4f%-8.4f%-8.4f", 1e3*e.Tensor, e.FA, 1e3*e.MD)
	}
	for _, e := range s.Errors {
		fmt.Fprintf(&text, "%-15s%s  %s  %s\n",
			e.Method, columns(e.All), columns(e.Indefinite), english.Grouped(e.FAAboveOne))
	}

	fmt.Fprintf(&text, "\nWrote the maps as %s_*.nii.gz\n", s.prefix)
	fmt.Fprintf(&text, "Look at %s: the truth on the left, the fit on the right\n", s.Outputs["picture"])
	fmt.Fprintf(&text, "Fit the same scan yourself:\n  %s dti %s --mask %s -o %s\n",
		programCommand(),
		shellWord(s.Outputs["dwi"]),
		shellWord(s.Outputs["mask"]),
		shellWord(filepath.Join(filepath.Dir(s.prefix), "mine")))
	return text.String()
}
