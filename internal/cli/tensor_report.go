package cli

import (
	"context"
	"regexp"
	"strings"

	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/mri/quality"
	"github.com/conefit/conefit/internal/mri/report"
	"github.com/conefit/conefit/internal/version"
	"github.com/conefit/conefit/nifti"
)

// assess measures a fit's quality, and writes the job's report if it has one.
func (a *app) assess(ctx context.Context, job tensorJob, fit quality.Fit, header nifti.Header, warnings []string, files *outfile.Set) (*quality.Figures, error) {
	assessment, err := quality.Assess(ctx, fit, a.Threads)
	if err != nil {
		return nil, err
	}
	if job.report == "" {
		return &assessment.Figures, nil
	}
	page := report.Page{
		Fit: fit, Assessment: assessment,
		Affine: header.Affine(), Oriented: header.QForm.Code > 0 || header.SForm.Code > 0, ToScanner: job.format.toScanner(header),
		Image: job.image, Method: job.estimator.String(), Command: shellLine(a.CommandLine), Version: version.Release(), Warnings: warnings,
	}
	if job.unconstrained {
		page.Method = "unconstrained " + page.Method
	}
	return &assessment.Figures, files.Write(job.report, page.Write)
}

// shellLine returns a command that a POSIX shell reads back as the arguments.
func shellLine(args []string) string {
	plain, words := regexp.MustCompile(`^[\w@%+=:,./-]+$`), []string{"conefit"}
	for _, arg := range args {
		if !plain.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}
