package backend

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"cogtui/backend/camb"
	"cogtui/backend/emulator"
	"cogtui/backend/likelihood"
	"cogtui/backend/theory"
	"cogtui/configs"
	"cogtui/sampler/cosmo"
	"cogtui/sampler/posterior"
)

// aPlanck is Planck's calibration, which belongs to the data and not to the theory.
const aPlanck = "A_planck"

// cmb is a model whose spectra come from CAMB or the emulator, and are scored here against data.
type cmb struct {
	model     *posterior.Model
	roles     cosmo.Roles
	sets      []dataSet
	residuals []int // the end of each set's residuals
	needs     likelihood.Limits
	camb      *camb.Options // nil for the emulator
}

func (b *Backend) openCMB(ctx context.Context) error {
	c, err := b.readCMB()
	if err != nil {
		return err
	}
	if err := b.tryTheory(ctx, c); err != nil {
		return err
	}
	b.start = func(ctx context.Context, chain int) (evaluator, error) {
		t, err := b.startTheory(ctx, c, chain)
		if err != nil {
			return nil, err
		}
		return newCMBEvaluator(c, t), nil
	}
	return nil
}

// readCMB does all that needs no theory.
func (b *Backend) readCMB() (*cmb, error) {
	cfg := b.config
	isFast := func(name string) bool { return camb.IsFast(name) || name == aPlanck }
	b.model = newModel(cfg, isFast)
	b.model.Spectra = true
	for _, p := range b.model.Params {
		if p.Fast && !isFast(p.Name) {
			return nil, cfg.Errorf("params."+p.Name+".fast", "params.%s.fast is true, but changing %[1]s needs new transfer functions", p.Name)
		}
	}
	if indexOf(b.model, aPlanck) >= 0 && !slices.ContainsFunc(cfg.Data, func(d configs.Data) bool { return d.Kind == configs.PlikLite }) {
		return nil, cfg.Errorf("params."+aPlanck, "A_planck is sampled, but only plik-lite data use it; remove it with A_planck = false in [params]")
	}
	c := &cmb{model: b.model, roles: cosmo.RolesOf(b.model)}
	addDerived(b.model, cfg, "Omega_m", "Omega_Lambda", "H0", "tau")
	if !c.roles.ZRe.Known() {
		addDerived(b.model, cfg, "z_re")
	}
	addDerived(b.model, cfg, slices.DeleteFunc(askedFor(cfg), func(name string) bool { return name == "chi2" })...)
	addDerived(b.model, cfg, "chi2")

	var err error
	if c.sets, err = b.readData(); err != nil {
		return nil, err
	}
	for _, s := range c.sets {
		needs := likelihood.Limits{s.Lmax}
		if s.Set != nil {
			needs = s.Info().Lmax
		}
		for which, lmax := range needs {
			c.needs[which] = max(c.needs[which], lmax)
		}
	}
	return c, nil
}

// tryTheory checks that the theory takes the model, and has it simulate the data that need it.
func (b *Backend) tryTheory(ctx context.Context, c *cmb) error {
	if b.Emulated() {
		if err := b.checkEmulator(c); err != nil {
			return err
		}
		b.theory, b.identity["theory"], b.model.FastCost = "emulator", "emulator "+emulator.Version, emulator.FastCost
	} else {
		b.configureCAMB(c)
	}
	t, err := b.startTheory(ctx, c, probe)
	if err != nil {
		return err
	}
	defer t.Close() //nolint:errcheck // a probe holds nothing that could be lost
	if worker, ok := t.(*camb.CAMB); ok {
		b.theory = "CAMB " + worker.Version()
		b.identity["theory"] = b.theory
	}
	for i := range c.sets {
		if s := &c.sets[i]; s.Set == nil {
			if err := b.simulate(ctx, t, s); err != nil {
				return err
			}
		}
	}
	c.countResiduals()
	for _, s := range c.sets {
		b.identity["data."+s.Name] = s.identify()
	}
	return nil
}

func (c *cmb) countResiduals() {
	total := 0
	for _, s := range c.sets {
		total += s.Info().Residuals
		c.residuals = append(c.residuals, total)
	}
}

func (b *Backend) startTheory(ctx context.Context, c *cmb, chain int) (theory.Theory, error) {
	if c.camb == nil {
		return emulator.New()
	}
	options := *c.camb
	options.Worker = b.workerOptions(chain)
	return camb.Start(ctx, options)
}

// theoryParams returns every parameter of the theory at x.
func (c *cmb) theoryParams(x []float64) map[string]float64 {
	params := named(c.model, x)
	delete(params, aPlanck)
	return params
}

func (c *cmb) polarised() bool { return slices.Max(c.needs[1:]) > 0 }

func (b *Backend) configureCAMB(c *cmb) {
	settings := b.config.Backend
	c.camb = &camb.Options{
		Params: c.theoryParams(startOf(c.model)), LMax: max(settings.Lmax, c.needs.Max()),
		Lensed: settings.Lensed, Polarised: c.polarised(), Curved: c.roles.OmegaK.Sampled(), Settings: settings.CAMB,
		Python: settings.Python, Progress: b.options.Progress,
	}
	for _, d := range c.model.Derived {
		if !slices.Contains([]string{"chi2", "z_r", "R", "l_d"}, d.Name) {
			c.camb.Derived = append(c.camb.Derived, d.Name)
		}
	}
	b.model.FastCost = c.camb.FastCost()
	b.identity["backend.lmax"], b.identity["backend.lensed"] = fmt.Sprint(c.camb.LMax), fmt.Sprint(settings.Lensed)
	for name, value := range settings.CAMB {
		b.identity["backend.camb."+name] = fmt.Sprint(value)
	}
	if !settings.Lensed && slices.ContainsFunc(c.sets, func(s dataSet) bool { return s.Kind == configs.PlikLite }) {
		b.note("Planck's data are lensed, but backend.lensed is false, so the results will be biased.")
	}
}

func (b *Backend) checkEmulator(c *cmb) error {
	const remedy = `set backend.kind = "camb"`
	cfg := b.config
	switch {
	case cfg.Backend.Lensed || c.polarised():
		return cfg.Errorf("backend.kind", "the emulator gives only unlensed TT, and this config needs lensing or polarisation; %s", remedy)
	case c.needs.Max() > emulator.LMax:
		return cfg.Errorf("backend.kind", "the emulator ends at multipole %d, and the data reach %d; lower their lmax, or %s", emulator.LMax, c.needs.Max(), remedy)
	}
	for _, name := range askedFor(cfg) {
		if !slices.Contains([]string{"Omega_m", "Omega_Lambda", "tau", "chi2", "z_r", "R", "l_d"}, name) {
			return cfg.Errorf("derived."+name, "the emulator cannot derive %s, only Omega_m, Omega_Lambda, tau, z_r, R and l_d; %s", name, remedy)
		}
	}
	start := startOf(c.model)
	if err := emulator.Check(c.theoryParams(start)); err != nil {
		return cfg.Errorf(b.keyNamedIn(err.Error()), "%w", err)
	}
	for i, p := range c.model.Params {
		low, high := slices.Clone(start), slices.Clone(start)
		low[i], high[i] = p.Min, p.Max
		if err := cmp.Or(emulator.Check(c.theoryParams(low)), emulator.Check(c.theoryParams(high))); err != nil {
			b.note("The prior on %s is wider than the emulator's range, which will cut it: %v.", p.Name, err)
		}
	}
	return nil
}

// simulate makes cosmic-variance data from their model. Pinned parameters fill its gaps, but the
// starts of sampled ones do not, since moving a start must not change the data.
func (b *Backend) simulate(ctx context.Context, t theory.Theory, s *dataSet) error {
	params := maps.Clone(b.model.Fixed)
	delete(params, aPlanck)
	for _, pair := range [][2]string{{"tau", "z_re"}, {"z_re", "tau"}, {"logA", "A_s"}, {"A_s", "logA"}} {
		if _, ok := s.Model[pair[0]]; ok {
			delete(params, pair[1])
		}
	}
	maps.Copy(params, s.Model)
	if !b.Emulated() {
		_, _ = fmt.Fprintf(b.options.Progress, "Simulating the %s data with %s\n", s.Name, b.theory)
	}
	out, err := t.Compute(ctx, theory.Call{Params: params, Slow: true})
	if err != nil {
		return err
	}
	if out.Failure != "" {
		return b.config.Errorf(s.key+".model", "the theory gives no spectrum for %s.model: %s", s.key, out.Failure)
	}
	if s.Set, err = likelihood.CosmicVariance(out.TT, likelihood.Range{Min: s.Lmin, Max: s.Lmax}); err != nil {
		return b.config.Errorf(s.key+".model", "simulating %s.model: %w", s.key, err)
	}
	return nil
}
