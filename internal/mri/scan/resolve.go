package scan

// Resolve returns a job with the Model that Run would fit, which can depend on
// the gradient table. It reads that table and the image's header, and no samples.
func Resolve(job Job) (Job, error) {
	image, err := openImage(job.Source.Image)
	if err != nil {
		return job, InputError{err}
	}
	defer image.close()
	s, err := describeTable(image, job.Source, job.Reading)
	if err != nil {
		return job, InputError{err}
	}
	return job.forTable(s)
}

func (job Job) forTable(s *scan) (Job, error) {
	model, err := job.Model.ForTable(s.table)
	if err != nil {
		return job, InputError{err}
	}
	job.Model = model
	return job, nil
}
