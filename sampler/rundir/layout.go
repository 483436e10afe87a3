// Package rundir writes and tails a run directory, which is the only link between a sampler and
// its monitors, and reads the chains of other samplers.
package rundir

import (
	"fmt"

	"cogtui/sampler/rundir/internal/format"
)

// Format is the version of the layout that this release writes.
const Format = 3

// ExportSignature starts the .properties.ini of chains that cogtui has exported.
const ExportSignature = format.ExportSignature

// The files of a run directory. Text and .jsonl files grow by whole lines, and a resume cuts them
// back to the checkpoint; the others are replaced by rename.
const (
	manifestFile = format.ManifestFile // record.Manifest
	configFile   = "config.toml"       // the resolved config
	statusFile   = "status.json"       // record.Status
	marksFile    = "marks.json"        // record.Marks
	spectrumFile = "spectrum.json"     // record.Spectrum
	eventsFile   = "events.jsonl"      // a record.Event a line; never cut back
	commandsDir  = "commands"          // a record.Command in each *.json, taken in order of name
	logsDir      = "logs"              // worker_N.log and sampler.log
	chainRoot    = format.ChainRoot    // GetDist's root, with .paramnames, .ranges and .properties.ini
)

// chainFile has rows of weight, −ln posterior and the manifest's columns.
func chainFile(chain int) string { return fmt.Sprintf("%s_%d.txt", chainRoot, chain) }

// annealFile has a row of step, λ, −ln posterior and the manifest's columns for each step of annealing.
func annealFile(chain int) string { return fmt.Sprintf("anneal_%d.txt", chain) }

// overhaulFile has a record.Overhaul a line.
func overhaulFile(chain int) string { return fmt.Sprintf("overhauls_%d.jsonl", chain) }
