package configs

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"cogtui/configs/textfile"
)

// maxConfigBytes limits one config file.
const maxConfigBytes = 1 << 20

// presetPlace starts the place of a value that a preset set.
const presetPlace = "preset "

//go:embed presets/*.toml
var presets embed.FS

// Presets returns the names of the built-in configs.
func Presets() []string { return []string{"paper1", "paper2", "planck2018"} }

// Preset returns the commented text of a built-in config.
func Preset(name string) ([]byte, error) {
	if !slices.Contains(Presets(), name) {
		return nil, &Error{Err: fmt.Errorf("there is no preset %s; %s", textfile.Quote(name), presetHint(name))}
	}
	return presets.ReadFile("presets/" + name + ".toml")
}

func presetHint(name string) string {
	if near := textfile.Nearest(name, Presets()); near != "" {
		return "did you mean the preset " + near + "?"
	}
	return "the presets are " + strings.Join(Presets(), ", ")
}

// Load reads a preset, a TOML file or a Cobaya file, applies each "key=value" of sets in turn,
// and checks the result. It opens no data and runs nothing. Every error is an *Error.
func Load(nameOrPath string, sets []string) (*Config, error) {
	cwd, err := os.Getwd()
	if err != nil {
		return nil, &Error{Err: err}
	}
	tree, err := read(nameOrPath, origin{dir: cwd}, nil)
	if err != nil {
		return nil, err
	}
	base := filepath.Base(nameOrPath)
	c := &Config{Name: textfile.Clean(strings.TrimSuffix(base, filepath.Ext(base))), Dir: tree.dir, source: tree}
	if c.Dir == "" {
		c.Dir = cwd
	}
	for _, set := range sets {
		if err := applySet(tree, set, origin{"--set " + set, cwd}); err != nil {
			return nil, err
		}
	}
	if err := c.fill(); err != nil {
		return nil, err
	}
	return c, nil
}

// read returns a config's tree, laid over whatever it extends. From is the place that named it,
// and open lists the files that are extending it.
func read(name string, from origin, open []fs.FileInfo) (*node, error) {
	if text, err := Preset(name); err == nil {
		return parseLayer(presetPlace+name, "", string(text))
	}
	path := absolute(from.dir, name)
	if len(open) > 0 {
		name = path
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, &Error{from.where, fmt.Errorf("there is no file or preset %s; %s", textfile.Clean(name), presetHint(name))}
	case err == nil && slices.ContainsFunc(open, func(f fs.FileInfo) bool { return os.SameFile(f, info) }):
		return nil, &Error{from.where, fmt.Errorf("%s extends itself", textfile.Clean(name))}
	}
	text, err := readText(name, path)
	if err != nil {
		return nil, &Error{from.where, err}
	}
	if isCobayaFile(path) {
		return cobayaTree(name, path, from.dir, text)
	}
	layer, err := parseLayer(name, filepath.Dir(path), text)
	if err != nil {
		return nil, err
	}
	extends := layer.take("extends")
	if extends == nil {
		return layer, nil
	}
	var parent string
	if err := decode(extends, "extends", &parent); err != nil {
		return nil, err
	}
	tree, err := read(parent, extends.origin, append(open, info))
	if err != nil {
		return nil, err
	}
	tree.take("name")
	overlay(tree, layer)
	return tree, nil
}

func parseLayer(name, dir, text string) (*node, error) {
	layer, err := parseTOML(name, dir, text)
	if err == nil {
		expandPins(layer)
	}
	return layer, err
}

// readText reads the file at path, and calls it name.
func readText(name, path string) (string, error) {
	raw, err := textfile.ReadBytes(path, maxConfigBytes)
	if err != nil {
		return "", err
	}
	return textfile.Decode(name, raw)
}

// expandPins turns the short form "H0 = 68" in [params] into "fixed = 68".
func expandPins(layer *node) {
	params := layer.child("params")
	if params == nil {
		return
	}
	for name, p := range params.table {
		if _, ok := p.number(); ok {
			params.table[name] = newTable(p.origin)
			params.table[name].put("fixed", p)
		}
	}
}

// overlay merges a layer into the tree. A new prior frees a parameter that was pinned.
func overlay(tree, layer *node) {
	if params := layer.child("params"); params != nil {
		for name, p := range params.table {
			if old := tree.child("params").child(name); old != nil && (p.child("prior") != nil || p.child("normal") != nil) {
				old.take("fixed")
			}
		}
	}
	tree.merge(layer)
}

var (
	keyPart = regexp.MustCompile(`"[^"]*"|[^.\[\]\s]+`)
	index   = regexp.MustCompile(`^[0-9]+$`)
)

// applySet makes one change from the command line. A value that is not TOML is taken as text, and
// a number in the key picks an element of a list, as in data.2.lmin.
func applySet(tree *node, set string, o origin) error {
	key, text, ok := strings.Cut(set, "=")
	parts := keyPart.FindAllString(key, -1)
	if !ok || len(parts) == 0 {
		return &Error{o.where, errors.New("write key=value, as in stop.ess=400")}
	}
	if parts[0] == "extends" {
		return &Error{o.where, errors.New("extends can only be set in a file")}
	}
	if text = strings.TrimSpace(text); changeModel(tree, parts[0], key, text, o) {
		return nil
	}
	value := &node{origin: o, value: text}
	if number, ok := textfile.Float(text); ok {
		value.value = number // TOML has no .5 and no 1D3
	}
	if parsed, err := parseTOML("", o.dir, "v = "+text); err == nil && len(parsed.keys) == 1 {
		value = parsed.child("v")
		value.moveTo(o)
	}
	value.typed = text

	for i := len(parts) - 1; i >= 0; i-- {
		if i > 0 && index.MatchString(parts[i]) {
			list := strings.Join(parts[:i], ".")
			element := tree.nearest(list).child(parts[i])
			switch {
			case element == nil:
				return &Error{o.where, fmt.Errorf("%s has no entry %s; entries count from 1", textfile.Clean(list), parts[i])}
			case element.table != nil && i < len(parts)-1:
				element.merge(value)
			default:
				*element = *value
			}
			return nil
		}
		table := newTable(o)
		table.put(strings.Trim(parts[i], `"`), value)
		value = table
	}
	if data := value.child("data"); data != nil && data.table != nil {
		return &Error{o.where, errors.New("say which data set, counting from 1, as in data.1.lmax=1000")}
	}
	expandPins(value)
	root := tree.origin
	overlay(tree, value)
	tree.origin = root
	return nil
}

func (n *node) moveTo(o origin) {
	n.origin = o
	list, _ := n.value.([]*node)
	for _, child := range list {
		child.moveTo(o)
	}
	for _, child := range n.table {
		child.moveTo(o)
	}
}

// absolute returns a path as seen from dir, with ~ for the home folder.
func absolute(dir, path string) string {
	if path == "~" || strings.HasPrefix(path, "~/") {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, path[1:])
		}
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}
