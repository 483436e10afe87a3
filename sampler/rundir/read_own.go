package rundir

import (
	"maps"
	"path/filepath"
	"slices"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/clean"
	"cogtui/sampler/rundir/internal/inbox"
	"cogtui/sampler/rundir/internal/lock"
	"cogtui/sampler/rundir/internal/tail"
)

const keptEvents = 2000

// ownRun reads a run directory of ours.
type ownRun struct {
	dir      string
	manifest record.Manifest

	status    tail.Document[record.Status]
	marks     tail.Document[record.Marks]
	spectrum  tail.Document[record.Spectrum]
	events    *tail.Journal[record.Event]
	samples   []*tail.Table
	anneals   []*tail.Table
	overhauls []*tail.Journal[record.Overhaul]
	logs      tail.Logs
	preview   *previewRows

	reachesBack map[int]bool

	now      func() time.Time
	beat     uint64
	beatSeen time.Time // by our own clock
}

func openOwn(dir string) (*ownRun, error) {
	manifest, err := loadManifest(dir)
	if err != nil {
		return nil, err
	}
	in := func(name string) string { return filepath.Join(dir, name) }
	if manifest.Chains > textfile.MaxChains || len(manifest.Columns) > textfile.MaxColumns {
		return nil, textfile.Errorf(in(manifestFile), 0, "it gives %d chains and %d parameters; the limits are %d and %d",
			manifest.Chains, len(manifest.Columns), textfile.MaxChains, textfile.MaxColumns)
	}
	clean.Manifest(&manifest)
	r := &ownRun{
		dir: dir, manifest: manifest, now: time.Now, reachesBack: map[int]bool{},
		status:   tail.Document[record.Status]{Path: in(statusFile), Admit: clean.Status},
		marks:    tail.Document[record.Marks]{Path: in(marksFile)},
		spectrum: tail.Document[record.Spectrum]{Path: in(spectrumFile), Admit: clean.Spectrum},
		logs:     tail.Logs{Dir: in(logsDir)},
	}
	r.events = tail.NewJournal(in(eventsFile), keptEvents, func(e *record.Event) {
		if clean.Event(e); e.Kind == "applied" && e.Command != nil {
			noteReach(r.reachesBack, *e.Command)
		}
	})
	for id := 1; id <= manifest.Chains; id++ {
		r.samples = append(r.samples, tail.NewTable(in(chainFile(id)), tail.SampleLead, manifest.Columns, tail.Layout{}))
		r.anneals = append(r.anneals, tail.NewTable(in(annealFile(id)), tail.AnnealLead, manifest.Columns, tail.Layout{}))
		r.overhauls = append(r.overhauls, tail.NewJournal(in(overhaulFile(id)), 0, clean.Overhaul))
	}
	return r, nil
}

func (r *ownRun) send(command record.Command) error { return Send(r.dir, command) }

// poll reads the status before the rows, so that a run that it calls ended has all of them.
func (r *ownRun) poll() (*Snapshot, bool, error) {
	s := &Snapshot{Path: r.dir, Manifest: r.manifest}
	r.readState(s)
	r.readPreview(s)
	if err := r.readMarks(s); err != nil {
		return nil, false, err
	}
	changed, err := readTables(s, slices.Concat(r.samples, r.anneals))
	if err != nil {
		return nil, changed, err
	}
	for k, samples := range r.samples {
		var segments []record.Segment
		steps, _ := r.anneals[k].Steps(nil)
		trace := r.anneals[k].Columns()
		if status := s.ChainStatus(k + 1); status != nil && len(status.Segments) > 0 {
			segments = status.Segments
		} else if n := len(steps); n > 0 && len(samples.Columns()[0]) > 0 {
			segments = []record.Segment{{Step: steps[n-1]}} // the rows are newer than the status
		}
		c, renumbered := chainOf(k+1, samples, &samples.Rows, segments)
		changed = changed || renumbered
		c.Anneal = Anneal{Steps: steps, Lambda: trace[1], MinusLogPost: trace[2], Columns: trace[tail.AnnealLead:]}
		if c.Overhauls, err = r.overhauls[k].Read(pollBytes / 8 / int64(len(r.samples))); err != nil {
			return nil, changed, err
		}
		s.Loading = s.Loading || r.overhauls[k].More
		s.Chains = append(s.Chains, c)
	}
	s.Spectrum, _ = r.spectrum.Read() // only for show, so a damaged one is no reason to stop
	for _, log := range r.logs.Read() {
		s.Logs = append(s.Logs, Log(log))
	}
	return s, changed, nil
}

// readState takes a damaged status, such as a crashed host leaves, for the last good one or none.
func (r *ownRun) readState(s *Snapshot) {
	// Asking before and after keeps a run that just ends or resumes from being called dead.
	wasAlive := lock.Alive(r.dir)
	s.Status, _ = r.status.Read()
	s.State = record.Running
	var beat uint64
	if s.Status != nil {
		s.State, beat = s.Status.State, s.Status.Beat
	}
	if now := r.now(); beat != r.beat || r.beatSeen.IsZero() {
		r.beat, r.beatSeen = beat, now
	}
	if s.State == record.Running || s.State == record.Paused {
		if !wasAlive && !lock.Alive(r.dir) || r.now().Sub(r.beatSeen) >= LeaseTimeout {
			s.State = record.Dead
		}
	}
}

// readMarks looks at the waiting commands first: the sampler writes a mark before it removes the
// command, so the mark is always in one place or the other.
func (r *ownRun) readMarks(s *Snapshot) error {
	names, _ := inbox.Waiting(filepath.Join(r.dir, commandsDir)) // only the run's owner may look
	for _, name := range names {
		if command, err := inbox.Load(filepath.Join(r.dir, commandsDir, name)); err == nil {
			clean.Command(&command)
			s.Waiting = append(s.Waiting, command)
		}
	}
	marks, err := r.marks.Read()
	if err != nil {
		return err
	} else if marks != nil {
		s.Marks = *marks
	}
	if s.Events, err = r.events.Read(pollBytes / 8); err != nil {
		return err
	}
	s.Loading = r.events.More
	s.ReachesBack = maps.Clone(r.reachesBack)
	for _, command := range s.Waiting {
		if CheckCommand(command, r.manifest.Chains, nil) == nil {
			s.Marks, _ = ChangeMarks(s.Marks, command, r.manifest.Chains) // as they were, if it is refused
			noteReach(s.ReachesBack, command)
		}
	}
	return nil
}

// noteReach follows a command's effect on Snapshot.ReachesBack. A mark for all chains never reaches
// back, since it would bring in the rows for which one of them was restarted.
func noteReach(reaches map[int]bool, c record.Command) {
	switch {
	case c.Verb != record.MarkBurnIn && c.Verb != record.Restart && c.Verb != record.Reheat:
	case c.Chain == 0:
		clear(reaches)
	default:
		reaches[c.Chain] = c.Verb == record.MarkBurnIn
	}
}

func sameMarks(a, b record.Marks) bool {
	return maps.Equal(a.BurnIn, b.BurnIn) && maps.Equal(a.Excluded, b.Excluded)
}
