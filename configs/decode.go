package configs

import (
	"cmp"
	"encoding"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"cogtui/configs/textfile"
)

// decode stores a node in the value that into points to, and leaves alone the fields that the node
// does not set. Others lists keys of this table that the caller handles, for suggestions.
func decode(n *node, key string, into any, others ...string) error {
	if n == nil {
		return nil
	}
	return n.decode(key, reflect.ValueOf(into).Elem(), others)
}

func (n *node) errorf(format string, args ...any) error {
	return &Error{n.where, fmt.Errorf(format, args...)}
}

func (n *node) mismatch(key, want string) error {
	return n.errorf("%s is %s; it must be %s", textfile.Clean(key), n.describe(), want)
}

func (n *node) describe() string {
	switch v := n.value.(type) {
	case nil:
		return "a table"
	case []*node:
		return "a list"
	case string:
		return textfile.Quote(v)
	}
	return fmt.Sprint(n.value)
}

func (n *node) number() (float64, bool) {
	if i, ok := n.value.(int64); ok {
		return float64(i), true
	}
	v, ok := n.value.(float64)
	return v, ok && !math.IsNaN(v)
}

func (n *node) decode(key string, v reflect.Value, others []string) error {
	if text, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if err := text.UnmarshalText(fmt.Append(nil, n.value)); err != nil {
			return n.mismatch(key, err.Error())
		}
		return nil
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return n.decode(key, v.Elem(), nil)
	case reflect.Struct:
		return n.decodeStruct(key, v, others)
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		return n.decodeMap(key, "", v)
	case reflect.Slice:
		return n.decodeList(key, v)
	case reflect.Interface:
		return n.decodeAny(key, v)
	}
	return n.decodeScalar(key, v)
}

func (n *node) decodeScalar(key string, v reflect.Value) error {
	number, isNumber := n.number()
	switch v.Kind() {
	case reflect.String:
		text, ok := n.value.(string)
		if !ok && n.typed == "" {
			return n.mismatch(key, "text in quotes")
		}
		if !ok {
			text = n.typed
		}
		v.SetString(text)
	case reflect.Bool:
		flag, ok := n.value.(bool)
		if !ok {
			return n.mismatch(key, "true or false")
		}
		v.SetBool(flag)
	case reflect.Float64:
		if !isNumber {
			return n.mismatch(key, "a number")
		}
		v.SetFloat(number)
	default:
		whole, ok := n.value.(int64)
		if !ok && isNumber && number == math.Trunc(number) && math.Abs(number) <= 1<<53 {
			whole, ok = int64(number), true // such as 1e5
		}
		switch {
		case !ok || whole < 0 && v.CanUint():
			return n.mismatch(key, "a whole number, from 0 to 2^63-1")
		case v.CanUint():
			v.SetUint(uint64(whole))
		default:
			v.SetInt(whole)
		}
	}
	return nil
}

func (n *node) decodeAny(key string, v reflect.Value) error {
	switch value := n.value.(type) {
	case []*node:
		var list []any
		err := decode(n, key, &list)
		v.Set(reflect.ValueOf(list))
		return err
	case float64:
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return n.mismatch(key, "finite")
		}
	case string, int64, bool:
	default:
		return n.mismatch(key, "a number, text, true or false, or a list of those")
	}
	v.Set(reflect.ValueOf(n.value))
	return nil
}

func (n *node) decodeList(key string, v reflect.Value) error {
	list, ok := n.value.([]*node)
	if !ok {
		return n.mismatch(key, map[reflect.Kind]string{
			reflect.Struct:  "a list of tables, each under its own [[" + key + "]]",
			reflect.String:  `a list of words, such as ["one", "two"]`,
			reflect.Float64: "a list of numbers, such as [1, 2]",
		}[v.Type().Elem().Kind()])
	}
	v.Set(reflect.MakeSlice(v.Type(), len(list), len(list)))
	for i, element := range list {
		if err := element.decode(key+"."+strconv.Itoa(i+1), v.Index(i), nil); err != nil {
			return err
		}
	}
	return nil
}

// decodeMap joins the keys of nested tables with dots, as in CAMB's Accuracy.AccuracyBoost.
func (n *node) decodeMap(key, prefix string, v reflect.Value) error {
	if n.table == nil {
		return n.mismatch(key, "a table")
	}
	for _, name := range n.keys {
		child := n.table[name]
		if child.table != nil {
			if err := child.decodeMap(key, prefix+name+".", v); err != nil {
				return err
			}
			continue
		}
		element := reflect.New(v.Type().Elem()).Elem()
		if err := child.decode(key+"."+prefix+name, element, nil); err != nil {
			return err
		}
		v.SetMapIndex(reflect.ValueOf(prefix+name), element)
	}
	return nil
}

func (n *node) decodeStruct(key string, v reflect.Value, others []string) error {
	if n.table == nil {
		return n.mismatch(key, "a table")
	}
	names := keysOf(v.Type())
	if key != "" {
		key += "."
	}
	for _, name := range n.keys {
		field := slices.Index(names, name)
		if field < 0 || name == "" {
			return n.table[name].unknown(key, name, append(names, others...))
		}
		if err := n.table[name].decode(key+name, v.Field(field), nil); err != nil {
			return err
		}
	}
	return nil
}

// keysOf returns the key of each field of a struct, or "" for a field that has none.
func keysOf(t reflect.Type) []string {
	names := make([]string, t.NumField())
	for i := range names {
		name, _, _ := strings.Cut(t.Field(i).Tag.Get("toml"), ",")
		names[i] = strings.TrimPrefix(name, "-")
	}
	return names
}

// unknown reports a key that its table does not have. The prefix is that table's key and a dot.
func (n *node) unknown(prefix, name string, known []string) error {
	known = slices.DeleteFunc(slices.Clone(known), func(k string) bool { return k == "" })
	message := "unknown key " + textfile.Quote(prefix+name)
	near, home := textfile.Nearest(name, known), homeOf(name)
	switch {
	case home != "" && !strings.EqualFold(near, name):
		return n.errorf("%s; %s belongs %s", message, name, home)
	case near != "":
		return n.errorf("%s; did you mean %s?", message, textfile.Clean(prefix+near))
	}
	return n.errorf("%s; the keys here are %s", message, strings.Join(known, ", "))
}

// homeOf says where a key belongs, for one that was put in the wrong table.
func homeOf(name string) (home string) {
	for _, table := range []struct {
		place string
		keys  []string
	}{
		{"at the top of the file, above any [table]", append(keysOf(reflect.TypeFor[Config]()), "extends")},
		{"in [stop]", keysOf(reflect.TypeFor[Stop]())},
		{"in [sampler]", append(keysOf(reflect.TypeOf(Config{}.Sampler)), "covmat")},
		{"in [backend]", keysOf(reflect.TypeFor[Backend]())},
	} {
		if name != "" && slices.Contains(table.keys, name) {
			home = cmp.Or(home, table.place)
		}
	}
	return home
}
