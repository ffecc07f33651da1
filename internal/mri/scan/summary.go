package scan

import (
	"time"

	"github.com/conefit/conefit/internal/mri/quality"
)

// Summary is the outcome of a Job. Its JSON keys are a contract.
type Summary struct {
	Image        string  `json:"image"`
	Bvals        string  `json:"bvals"`
	Bvecs        string  `json:"bvecs"`
	Grad         string  `json:"grad"` // the image itself, if its embedded table was used
	Mask         string  `json:"mask"`
	AutoMask     bool    `json:"auto_mask"`
	Volumes      int     `json:"volumes"`
	VolumesUsed  int     `json:"volumes_used"`
	Model        string  `json:"model"`
	Fit          string  `json:"fit"`
	PSD          bool    `json:"psd"`
	Constraint   string  `json:"constraint,omitempty"` // of a kurtosis fit
	Floor        float64 `json:"floor"`
	TensorFormat string  `json:"tensor_format"`
	Frame        string  `json:"frame"` // of the vectors and the tensor: xyz, ijk or bvec
	Counts
	Outliers *Outliers         `json:"outliers,omitempty"`
	Outputs  map[string]string `json:"outputs"`
	Report   string            `json:"report,omitempty"`
	Quality  *quality.Figures  `json:"quality,omitempty"`
	Warnings []string          `json:"warnings"`
	Seconds  float64           `json:"seconds"`
}

// Counts says how a fit went. Its JSON keys are a contract.
type Counts struct {
	Backend     string `json:"backend"`
	Threads     int    `json:"threads"`
	Voxels      int    `json:"voxels"`
	Fitted      int    `json:"fitted"`
	NotFitted   int    `json:"not_fitted"`
	Constrained int    `json:"constrained"`
	Dropped     int    `json:"dropped"`
	Uncertified int    `json:"uncertified"`
	Linear      int    `json:"linear"`
	// Singular counts dki.StatusSingular. It is nil for other models.
	Singular *int `json:"singular,omitempty"`
}

// Outliers says what a robust fit rejected. Its JSON keys are a contract.
type Outliers struct {
	Samples int `json:"samples"`
	Voxels  int `json:"voxels"`
}

func (r *run) summarise(result *Result, figures *quality.Figures, elapsed time.Duration) *Summary {
	source := r.scan.source
	method := r.job.Model.Method()
	return &Summary{
		Image:        source.Image,
		Bvals:        source.Bvals,
		Bvecs:        source.Bvecs,
		Grad:         source.Grad,
		Mask:         source.Mask,
		AutoMask:     source.findsMask(),
		Volumes:      r.scan.table.Volumes(),
		VolumesUsed:  len(r.scan.table.Used()),
		Model:        method.Model,
		Fit:          method.Estimator,
		PSD:          method.Constrained,
		Constraint:   method.Constraint,
		Floor:        method.Floor,
		TensorFormat: r.job.Reading.Convention.String(),
		Frame:        r.job.Reading.Convention.frameOn(r.scan.image.header),
		Counts:       result.Counts,
		Outliers:     result.Outliers,
		Outputs:      PathsByMap(r.job.Outputs),
		Report:       r.job.Report,
		Quality:      figures,
		Warnings:     r.warnings,
		Seconds:      elapsed.Seconds(),
	}
}
