package configs

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"cogtui/configs/textfile"
)

// node is a TOML value that remembers the order of its keys and where it was set.
type node struct {
	origin
	value any      // a scalar, or a []*node; nil for a table
	keys  []string // of a table
	table map[string]*node
	typed string // the text after "=", if it came from --set
}

type origin struct {
	where string // for messages
	dir   string // for relative paths; empty in a preset
}

func newTable(o origin) *node { return &node{origin: o, table: map[string]*node{}} }

func (n *node) put(key string, child *node) {
	if n.table[key] == nil {
		n.keys = append(n.keys, key)
	}
	n.table[key] = child
}

// take removes a key, and returns its value or nil.
func (n *node) take(key string) *node {
	child := n.table[key]
	delete(n.table, key)
	n.keys = slices.DeleteFunc(slices.Clone(n.keys), func(k string) bool { return k == key })
	return child
}

// without returns a copy of a table that lacks some keys.
func (n *node) without(keys ...string) *node {
	rest := *n
	rest.table = maps.Clone(n.table)
	for _, key := range keys {
		rest.take(key)
	}
	return &rest
}

// child returns a key of a table, or an element of a list counted from 1, or nil.
func (n *node) child(key string) *node {
	if n == nil {
		return nil
	}
	if list, ok := n.value.([]*node); ok {
		if i, err := strconv.Atoi(key); err == nil && i >= 1 && i <= len(list) {
			return list[i-1]
		}
	}
	return n.table[key]
}

// nearest follows a dotted key as far as it leads.
func (n *node) nearest(key string) *node {
	if n == nil {
		return &node{}
	}
	for part := range strings.SplitSeq(key, ".") {
		next := n.child(part)
		if next == nil {
			break
		}
		n = next
	}
	return n
}

// merge lays one table over another. Tables merge, and anything else replaces.
func (n *node) merge(over *node) {
	n.origin = over.origin
	for _, key := range over.keys {
		if mine, theirs := n.table[key], over.table[key]; mine != nil && mine.table != nil && theirs.table != nil {
			mine.merge(theirs)
		} else {
			n.put(key, theirs)
		}
	}
}

// parseTOML reads a document. The library checks and decodes it; a second pass finds its keys' places.
func parseTOML(name, dir, text string) (*node, error) {
	var values map[string]any
	if err := toml.Unmarshal([]byte(text), &values); err != nil {
		return nil, syntaxError(name, text, err)
	}
	d := &document{name: name, dir: dir, offsets: map[string]int{}}
	for i := range len(text) {
		if text[i] == '\n' {
			d.lineEnds = append(d.lineEnds, i)
		}
	}
	d.findKeys(text)
	return d.build("", values, origin{name, dir}), nil
}

func syntaxError(name, text string, err error) error {
	message := textfile.Clean(strings.TrimPrefix(err.Error(), "toml: "))
	decode, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return &Error{name, errors.New(message)}
	}
	row, _ := decode.Position()
	lines := strings.Split(text, "\n")
	line := strings.TrimSpace(lines[min(max(row, 1), len(lines))-1])
	switch {
	case strings.ContainsAny(line, "“”‘’"):
		message = "TOML needs straight quotes, not curly ones"
	case strings.Contains(message, "escape"):
		message += "; put text with backslashes in 'single quotes'"
	}
	return &Error{fmt.Sprintf("%s:%d", name, row), fmt.Errorf("this is not valid TOML: %s, in %s", message, textfile.Quote(line))}
}

// document holds the offset of each key's first mention, by its parts joined with NUL.
type document struct {
	name, dir string
	lineEnds  []int
	offsets   map[string]int
}

func (d *document) findKeys(text string) {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	lengths := map[string]int{} // of the lists of tables
	table := ""
	for parser.NextExpression() {
		e := parser.Expression()
		if e.Kind == unstable.KeyValue {
			d.findInPair(table, e)
			continue
		}
		table = ""
		for parts := e.Key(); parts.Next(); {
			table = d.mark(table, string(parts.Node().Data), parts.Node())
			if e.Kind == unstable.ArrayTable && parts.IsLast() {
				lengths[table]++
			}
			if lengths[table] > 0 {
				table = d.mark(table, strconv.Itoa(lengths[table]), parts.Node())
			}
		}
	}
}

func (d *document) findInPair(path string, pair *unstable.Node) {
	for parts := pair.Key(); parts.Next(); {
		path = d.mark(path, string(parts.Node().Data), parts.Node())
	}
	d.findInValue(path, pair.Value())
}

func (d *document) findInValue(path string, value *unstable.Node) {
	i := 0
	for children := value.Children(); children.Next(); {
		if i++; value.Kind == unstable.InlineTable {
			d.findInPair(path, children.Node())
		} else {
			d.findInValue(path+"\x00"+strconv.Itoa(i), children.Node())
		}
	}
}

func (d *document) mark(path, key string, at *unstable.Node) string {
	path += "\x00" + key
	if _, seen := d.offsets[path]; !seen {
		d.offsets[path] = int(at.Raw.Offset)
	}
	return path
}

func (d *document) build(path string, value any, o origin) *node {
	if offset, ok := d.offsets[path]; ok {
		o.where = fmt.Sprintf("%s:%d", d.name, sort.SearchInts(d.lineEnds, offset)+1)
	}
	switch value := value.(type) {
	case map[string]any:
		n := newTable(o)
		for _, key := range slices.SortedFunc(maps.Keys(value), func(a, b string) int {
			return cmp.Compare(d.offsets[path+"\x00"+a], d.offsets[path+"\x00"+b])
		}) {
			n.put(key, d.build(path+"\x00"+key, value[key], o))
		}
		return n
	case []any:
		list := make([]*node, len(value))
		for i, element := range value {
			list[i] = d.build(path+"\x00"+strconv.Itoa(i+1), element, o)
		}
		return &node{origin: o, value: list}
	}
	return &node{origin: o, value: value}
}
