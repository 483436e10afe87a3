package configs

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"go.yaml.in/yaml/v3"
)

// samplerKeys gives the config's key for each option of a Cobaya file's block "sampler: cogtui".
// The worker reads the others, such as covmat.
var samplerKeys = map[string]string{
	"ess": "stop.ess", "preview": "stop.preview", "slow_calls": "stop.slow_calls",
	"Rminus1_stop": "stop.r_minus_1", "max_samples": "stop.accepted",
	"chains": "chains", "seed": "seed", "threads": "backend.threads", "replay": "backend.replay",
}

// modelBlocks are the parts of a Cobaya file that --set reaches into.
var modelBlocks = []string{"params", "likelihood", "theory", "prior"}

func isCobayaFile(path string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path)))
}

// cobayaTree is the config that a Cobaya file stands for. As in Cobaya, its relative paths start
// from the folder in which it was named.
func cobayaTree(name, path, workingDir, text string) (*node, error) {
	o := origin{name, filepath.Dir(path)}
	backend, tree := newTable(o), newTable(o)
	backend.put("kind", &node{origin: o, value: KindCobaya})
	backend.put("file", &node{origin: o, value: path})
	backend.put("dir", &node{origin: o, value: workingDir})
	tree.put("backend", backend)

	options := entriesOf(included(o.dir, entriesOf(included(o.dir, parseCobaya(text)["sampler"]))["cogtui"]))
	if _, both := options["ess"]; !both && options["Rminus1_stop"].Kind != 0 {
		options["ess"] = yaml.Node{Kind: yaml.ScalarNode, Value: "0"} // or the default might end the run first
	}
	for _, layer := range []map[string]yaml.Node{renamed(options), entriesOf(options["settings"])} {
		for key, value := range layer {
			place := origin{strings.TrimSuffix(fmt.Sprintf("%s:%d", name, value.Line), ":0"), workingDir}
			set, err := setOf(key, value)
			if err != nil {
				return nil, &Error{place.where, err}
			}
			if err := applySet(tree, set, place); err != nil {
				return nil, err
			}
		}
	}
	return tree, nil
}

// parseCobaya returns the file's blocks. If it cannot, Cobaya will say what is wrong.
func parseCobaya(text string) map[string]yaml.Node { return entriesOf(parseYAML(text)) }

func parseYAML(text string) (file yaml.Node) {
	var plain any
	// YAML takes nearly all of JSON, and knows its lines.
	if yaml.Unmarshal([]byte(strings.NewReplacer("\u00a0", " ", "\t", " ").Replace(text)), &file) != nil && json.Unmarshal([]byte(text), &plain) == nil {
		_ = file.Encode(plain)
	}
	return file
}

// included follows Cobaya's tag !defaults, which names files beside the input. Later ones win.
func included(dir string, block yaml.Node) yaml.Node {
	if block.Tag != "!defaults" {
		return block
	}
	names := block.Content
	if block.Kind == yaml.ScalarNode {
		names = []*yaml.Node{&block}
	}
	merged := map[string]any{}
	for _, name := range names {
		for _, ending := range []string{"", ".yaml", ".yml"} {
			if text, err := readText(name.Value, absolute(dir, name.Value+ending)); err == nil {
				var layer map[string]any
				file := parseYAML(text)
				_ = file.Decode(&layer)
				mergeMaps(merged, layer)
				break
			}
		}
	}
	_ = block.Encode(merged) // it was decoded from YAML
	return block
}

func mergeMaps(into, over map[string]any) {
	for key, value := range over {
		old, _ := into[key].(map[string]any)
		if inner, ok := value.(map[string]any); ok && old != nil {
			mergeMaps(old, inner)
		} else if value != nil || old == nil {
			into[key] = value
		}
	}
}

// entriesOf returns what a mapping gives a value, and nothing for any other node.
func entriesOf(mapping yaml.Node) (entries map[string]yaml.Node) {
	_ = mapping.Decode(&entries)
	for key, value := range entries {
		if value.ShortTag() == "!!null" {
			delete(entries, key)
		}
	}
	return entries
}

func renamed(options map[string]yaml.Node) map[string]yaml.Node {
	keyed := map[string]yaml.Node{}
	for option, value := range options {
		if key, ours := samplerKeys[option]; ours {
			keyed[key] = value
		}
	}
	return keyed
}

// setOf spells a key and its value as for --set.
func setOf(key string, given yaml.Node) (string, error) {
	var value any
	if err := given.Decode(&value); err != nil {
		return "", err
	}
	if value == math.Inf(1) && strings.HasPrefix(key, "stop.") {
		value = 0 // Cobaya's way to switch a rule off
	}
	var line strings.Builder
	if err := toml.NewEncoder(&line).SetTablesInline(true).Encode(map[string]any{"v": value}); err != nil {
		return "", fmt.Errorf("%s has a value that cogtui cannot take", key)
	}
	return key + strings.TrimPrefix(line.String(), "v "), nil
}

// changeModel notes a --set that is for the Cobaya file, and reports whether it is one. The worker
// applies it, and reads the value as YAML.
func changeModel(tree *node, block, key, text string, o origin) bool {
	backend := tree.child("backend")
	if backend.child("file") == nil || !slices.Contains(modelBlocks, block) {
		return false
	}
	var table struct{ V map[string]any }
	if toml.Unmarshal([]byte("V = "+text), &table) == nil {
		if spelt, err := json.Marshal(table.V); err == nil {
			text = string(spelt) // {min = 0}, as elsewhere in --set
		}
	}
	var changes []*node
	if old := backend.child("changes"); old != nil {
		changes, _ = old.value.([]*node)
	}
	// A batch script repeats its sets at each resume, so one that comes again moves to the end.
	change := strings.TrimSpace(key) + "=" + text
	changes = slices.DeleteFunc(slices.Clone(changes), func(n *node) bool { return n.value == change })
	backend.put("changes", &node{origin: o, value: append(changes, &node{origin: o, value: change})})
	return true
}

// CheckSamples refuses a Cobaya file that asks for something else than a chain.
func (c *Config) CheckSamples() error {
	if c.Backend.Kind != KindCobaya {
		return nil
	}
	text, _ := readText(c.Backend.File, c.Backend.File) // the worker says what is wrong
	blocks := parseCobaya(text)
	var samplers map[string]yaml.Node
	if block := included(filepath.Dir(c.Backend.File), blocks["sampler"]); block.Decode(&samplers) != nil {
		samplers = map[string]yaml.Node{block.Value: block}
	}
	if _, minimizes := samplers["minimize"]; minimizes {
		blocks["minimize"] = yaml.Node{Line: blocks["sampler"].Line}
	}
	for _, task := range [][2]string{
		{"post", "post-processes a chain. 'cobaya-run' does that, also for a run of ours after 'cogtui export DIR --format cobaya --to ROOT'"},
		{"minimize", "asks for a best fit. 'cogtui bestfit DIR' finds that of a run, and 'cobaya-run' one from nothing"},
		{"test", "asks only for a test. 'cogtui eval' builds the model and scores one point"},
	} {
		key, advice := task[0], task[1]
		block, given := blocks[key]
		if wanted := true; given && (block.Kind == 0 || block.Decode(&wanted) != nil || wanted) {
			where := fmt.Sprintf("%s:%d", c.Backend.File, block.Line)
			return &Error{where, errors.New("with " + key + ", this file " + advice + ". To sample its model, take " + key + " out")}
		}
	}
	return nil
}
