package rundir

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

const keptEvents = 2000

// ownRun reads a run directory of ours.
type ownRun struct {
	dir      string
	manifest record.Manifest

	status    document[record.Status]
	marks     document[record.Marks]
	spectrum  document[record.Spectrum]
	events    journal[record.Event]
	samples   []*table
	anneals   []*table
	overhauls []*journal[record.Overhaul]
	logs      logTails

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
	cleanManifest(&manifest)
	r := &ownRun{
		dir: dir, manifest: manifest, now: time.Now, reachesBack: map[int]bool{},
		status:   document[record.Status]{path: in(statusFile), admit: cleanStatus},
		marks:    document[record.Marks]{path: in(marksFile)},
		spectrum: document[record.Spectrum]{path: in(spectrumFile), admit: cleanSpectrum},
		logs:     logTails{dir: in(logsDir)},
	}
	r.events = journal[record.Event]{tail: tail{path: in(eventsFile)}, most: keptEvents, admit: func(e *record.Event) {
		if cleanEvent(e); e.Kind == "applied" && e.Command != nil {
			noteReach(r.reachesBack, *e.Command)
		}
	}}
	for id := 1; id <= manifest.Chains; id++ {
		r.samples = append(r.samples, newTable(in(chainFile(id)), sampleLead, manifest.Columns))
		r.anneals = append(r.anneals, newTable(in(annealFile(id)), annealLead, manifest.Columns))
		r.overhauls = append(r.overhauls, &journal[record.Overhaul]{tail: tail{path: in(overhaulFile(id))}, admit: cleanOverhaul})
	}
	return r, nil
}

func (r *ownRun) send(command record.Command) error { return Send(r.dir, command) }

// poll reads the status before the rows, so that a run that it calls ended has all of them.
func (r *ownRun) poll() (*Snapshot, bool, error) {
	s := &Snapshot{Path: r.dir, Manifest: r.manifest}
	r.readState(s)
	if err := r.readMarks(s); err != nil {
		return nil, false, err
	}
	changed, err := readTables(s, slices.Concat(r.samples, r.anneals))
	if err != nil {
		return nil, changed, err
	}
	for k, samples := range r.samples {
		var segments []record.Segment
		anneal := r.anneals[k].anneal()
		if status := s.ChainStatus(k + 1); status != nil && len(status.Segments) > 0 {
			segments = status.Segments
		} else if n := len(anneal.Steps); n > 0 && samples.count > 0 {
			segments = []record.Segment{{Step: anneal.Steps[n-1]}} // the rows are newer than the status
		}
		changed = changed || !slices.Equal(segments, samples.segments)
		c := samples.chain(k+1, segments)
		c.Anneal = anneal
		if c.Overhauls, err = r.overhauls[k].read(pollBytes / 8 / int64(len(r.samples))); err != nil {
			return nil, changed, err
		}
		s.Loading = s.Loading || r.overhauls[k].more
		s.Chains = append(s.Chains, c)
	}
	s.Spectrum, _ = r.spectrum.read() // only for show, so a damaged one is no reason to stop
	s.Logs = r.logs.read()
	return s, changed, nil
}

// readState takes a damaged status, such as a crashed host leaves, for the last good one or none.
func (r *ownRun) readState(s *Snapshot) {
	// Asking before and after keeps a run that just ends or resumes from being called dead.
	wasAlive := alive(r.dir)
	s.Status, _ = r.status.read()
	s.State = record.Running
	var beat uint64
	if s.Status != nil {
		s.State, beat = s.Status.State, s.Status.Beat
	}
	if now := r.now(); beat != r.beat || r.beatSeen.IsZero() {
		r.beat, r.beatSeen = beat, now
	}
	if s.State == record.Running || s.State == record.Paused {
		if !wasAlive && !alive(r.dir) || r.now().Sub(r.beatSeen) >= LeaseTimeout {
			s.State = record.Dead
		}
	}
}

// readMarks looks at the waiting commands first: the sampler writes a mark before it removes the
// command, so the mark is always in one place or the other.
func (r *ownRun) readMarks(s *Snapshot) error {
	entries, _ := os.ReadDir(filepath.Join(r.dir, commandsDir)) // only the run's owner may look
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".json") && !strings.HasPrefix(name, ".") {
			if command, err := loadCommand(filepath.Join(r.dir, commandsDir, name)); err == nil {
				cleanCommand(&command)
				s.Waiting = append(s.Waiting, command)
			}
		}
	}
	marks, err := r.marks.read()
	if err != nil {
		return err
	} else if marks != nil {
		s.Marks = *marks
	}
	if s.Events, err = r.events.read(pollBytes / 8); err != nil {
		return err
	}
	s.Loading = r.events.more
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
