package format

import (
	"path/filepath"
	"regexp"
)

// deadPoints refuses the raw points of nested sampling.
const deadPoints = "these are the dead or live points of nested sampling, which have no column of weights; " +
	"give the weighted samples, which PolyChord and MultiNest write to ROOT.txt"

// multiNestJoint may end the root of MultiNest's files, and is then missing from that of the names.
const multiNestJoint = "-"

var (
	deadPointsFile = regexp.MustCompile(`(?i)(dead-birth|_dead|phys_live(-birth)?)\.txt$`)
	// globalEvidence matches the first ln Z in PolyChord's root.stats or MultiNest's rootstats.dat.
	globalEvidence = regexp.MustCompile(`(?:log\(Z\) *=|Global (?:Log-)?Evidence *:) *(\S+) *\+/- *(\S+)`)
)

// nestedFiles lists the files of statistics that PolyChord and MultiNest leave beside root.txt.
func (p Place) nestedFiles() []string {
	return []string{p.file(".stats"), filepath.Join(p.Dir, p.Root+"stats.dat")}
}

func (d *Description) parseNestedStats(_, text string) error {
	if m := globalEvidence.FindStringSubmatch(text); m != nil {
		d.Kind, d.Evidence = Nested, evidenceOf(m[1], m[2])
	}
	return nil
}
