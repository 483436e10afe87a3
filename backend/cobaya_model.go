package backend

import "cogtui/backend/cobaya"

func (b *Backend) cobayaOptions() cobaya.Options {
	settings := &b.config.Backend
	options := cobaya.Options{File: settings.File, Python: settings.Python, Progress: b.options.Progress, Worker: b.workerOptions(probe)}
	if settings.Fast != nil {
		options.Fast = append([]string{}, *settings.Fast...)
	}
	return options
}

// adoptProblem takes on the model, its split and its covariance.
func (b *Backend) adoptProblem(problem *cobaya.Problem) error {
	settings := &b.config.Backend
	b.model, b.theory = problem.Model, problem.Versions
	b.identity["theory"], b.identity["backend.file"] = problem.Versions, "a model with SHA-256 "+problem.Sum
	for _, note := range problem.Notes {
		b.note("%s", note)
	}
	// The split comes from timing, so a resume must be told it.
	if settings.Fast = &problem.Fast; settings.FastCost == 0 {
		settings.FastCost = problem.Model.FastCost
	}
	switch {
	case b.config.Covmat != "":
	case problem.Covmat != "":
		b.config.Covmat = problem.Covmat
	case problem.Covariance != nil:
		if err := b.useCovariance(problem.Covariance); err != nil {
			return b.config.Errorf("backend.file", "%w", err)
		}
	}
	return nil
}
