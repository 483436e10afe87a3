package sampler

// The methods of sampling.
const (
	methodCOG      = "cog"
	methodPaper    = "paper"
	methodBaseline = "cosmomc2002"
)

// The engines' names.
const (
	engineFast       = "fast"
	engineAll        = "all"
	enginePrincipal  = "principal"
	engineDegeneracy = "degeneracy"
	engineCrosschain = "crosschain"
	engineSurrogate  = "surrogate"
	engineQueue      = "queue"
)

// method is a way to sample. This file alone knows which one is running.
type method struct {
	engines    []engineKind
	adaptation func(kit) adaptation
	burnIn     func() burnIn // the first, unless annealing is off

	overhaulSteps, annealSteps int // defaults
}

// engineKind is an engine of a method, with its default probability. build returns the engine,
// and the reason that the model cannot have it, if there is one.
type engineKind struct {
	name   string
	weight float64
	build  func(kit) (e engine, off string)
}

// methodNamed puts a method together. An unknown name gives false, with cog.
func methodNamed(name string) (method, bool) {
	switch name {
	case methodBaseline: // Slosar & Hobson §2
		return method{
			engines:    []engineKind{{engineQueue, 1, newQueueEngine}},
			adaptation: newNoAdaptation, burnIn: newSurvey,
			overhaulSteps: 300,
		}, true
	case methodPaper: // §3
		return method{
			engines: []engineKind{
				{engineFast, 0.2, newFastEngine},
				{engineAll, 0.1, newAllEngine},
				{enginePrincipal, 0.25, newPrincipalEngine},
				{engineDegeneracy, 0.45, newDegeneracyEngine(false)},
			},
			adaptation: newEndlessAdaptation, burnIn: newSurvey,
			overhaulSteps: 300, annealSteps: 6000,
		}, true
	}
	return method{
		engines: []engineKind{
			{engineFast, 0.1, newFastEngine},
			{engineAll, 0.1, newAllEngine},
			{enginePrincipal, 0.1, newPrincipalEngine},
			{engineDegeneracy, 0.2, newDegeneracyEngine(true)},
			{engineCrosschain, 0.1, newCrosschainEngine},
			{engineSurrogate, 0.4, newSurrogateEngine},
		},
		adaptation: newFadingAdaptation, burnIn: newFollower,
		// A whole run is a few hundred steps of each chain, and the schedule runs only if burn-in
		// on the surrogate fails.
		overhaulSteps: 25, annealSteps: 2000,
	}, name == methodCOG
}
