package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/mri/quality"
)

// fitCounts says how a fit went. Its JSON keys are a contract.
type fitCounts struct {
	Backend     string `json:"backend"`
	Threads     int    `json:"threads"`
	Voxels      int    `json:"voxels"`
	Fitted      int    `json:"fitted"`
	NotFitted   int    `json:"not_fitted"`
	Constrained int    `json:"constrained"`
	Dropped     int    `json:"dropped"`
	Uncertified int    `json:"uncertified"`
}

func (a *app) countFit(r *dti.Result) fitCounts {
	return fitCounts{
		Backend: r.Backend.String(), Threads: a.Threads,
		Voxels: r.Fitted + r.NotFitted, Fitted: r.Fitted, NotFitted: r.NotFitted,
		Constrained: r.Constrained, Dropped: r.Dropped, Uncertified: r.Uncertified,
	}
}

// checkCertified is the last step of a command, once its maps are written.
func (c fitCounts) checkCertified() error {
	if c.Uncertified == 0 {
		return nil
	}
	return exit.NotConverged(
		fmt.Errorf("the maps are written, but the fit is not certified in %s: the status map (--maps default,status) adds %d there",
			english.Count(c.Uncertified, "voxel"), dti.StatusUncertified))
}

// outlierCounts says what a robust fit rejected.
type outlierCounts struct {
	Samples int `json:"samples"`
	Voxels  int `json:"voxels"`
}

func countOutliers(estimator dti.Estimator, r *dti.Result) *outlierCounts {
	if estimator != dti.Robust {
		return nil
	}
	var c outlierCounts
	for _, rejected := range r.Maps[dti.Outliers] {
		c.Samples += int(rejected)
		c.Voxels += min(int(rejected), 1)
	}
	return &c
}

// tensorSummary is the outcome of a tensorJob.
type tensorSummary struct {
	Image        string `json:"image"`
	Bvals        string `json:"bvals"`
	Bvecs        string `json:"bvecs"`
	Grad         string `json:"grad"`
	Mask         string `json:"mask"`
	Volumes      int    `json:"volumes"`
	VolumesUsed  int    `json:"volumes_used"`
	Fit          string `json:"fit"`
	PSD          bool   `json:"psd"`
	TensorFormat string `json:"tensor_format"`
	fitCounts
	Outliers *outlierCounts    `json:"outliers,omitempty"`
	Outputs  map[string]string `json:"outputs"`
	Report   string            `json:"report,omitempty"`
	Quality  *quality.Figures  `json:"quality,omitempty"`
	Warnings []string          `json:"warnings"`
	Seconds  float64           `json:"seconds"`
}

func (s *tensorSummary) String() string {
	var text strings.Builder
	volumes, method := fmt.Sprint(s.Volumes), s.Fit
	if s.VolumesUsed < s.Volumes {
		volumes = fmt.Sprintf("%d of %d", s.VolumesUsed, s.Volumes)
	}
	if !s.PSD {
		method = "unconstrained " + method
	}
	table := cmp.Or(s.Grad, s.Bvals+" and "+s.Bvecs)
	if s.Grad == s.Image {
		table = "its own gradient table"
	}
	fmt.Fprintf(&text, "Read %s volumes of %s, with %s\n", volumes, s.Image, table)
	fmt.Fprintf(&text, "Fitted %s by %s on the %s back end, with %s\n", english.Count(s.Fitted, "voxel"), method, s.Backend, english.Count(s.Threads, "thread"))
	line := func(n int, what string) { fmt.Fprintf(&text, "%11s %s\n", english.Grouped(n), what) }
	if s.PSD {
		line(s.Constrained, "constrained")
	}
	if s.PSD || s.Uncertified > 0 {
		line(s.Uncertified, "uncertified")
	}
	if s.Dropped > 0 {
		line(s.Dropped, "with zero, negative or non-finite samples")
	}
	if s.Outliers != nil {
		line(s.Outliers.Voxels, "with outliers: "+english.Count(s.Outliers.Samples, "sample")+" rejected")
	}
	if s.NotFitted > 0 {
		line(s.NotFitted, "more not fitted, for want of usable samples")
	}
	if s.Report != "" {
		fmt.Fprintf(&text, "Wrote %s\n", s.Report)
	}
	fmt.Fprintf(&text, "Wrote %s\nDone in %.2f s\n", braceList(slices.Sorted(maps.Values(s.Outputs))), s.Seconds)
	return text.String()
}

// braceList abbreviates maps' paths as a shell would: dti_{FA,MD}.nii.gz.
func braceList(paths []string) string {
	first := paths[0]
	prefix := first[:strings.LastIndex(first, "_")+1]
	suffix := first[max(len(prefix), strings.LastIndex(first, ".nii"), strings.LastIndex(first, ".img")):]
	var names []string
	for _, path := range paths {
		name, hasPrefix := strings.CutPrefix(path, prefix)
		name, hasSuffix := strings.CutSuffix(name, suffix)
		if !hasPrefix || !hasSuffix || len(paths) == 1 {
			return strings.Join(paths, ", ")
		}
		names = append(names, name)
	}
	return prefix + "{" + strings.Join(names, ",") + "}" + suffix
}
