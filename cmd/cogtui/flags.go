package main

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"cogtui/cmd/cogtui/internal/derive"
)

// addDataFlag adds --data. It stays empty unless given; the backend knows the default.
func addDataFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "data", "", "look for data in `DIR` (default $COGTUI_DATA, then the cache folder)")
	_ = cmd.MarkFlagDirname("data") // fails only for a flag that does not exist
}

func addSetFlag(cmd *cobra.Command, sets *[]string) {
	cmd.Flags().StringArrayVar(sets, "set", nil, "change a config key, as `key=value`; may be repeated")
}

func addDeriveFlag(cmd *cobra.Command, formulae *derive.Formulae) {
	cmd.Flags().Var(formulae, "derive", "add a derived parameter, as `NAME=FORMULA` or 'NAME=FORMULA; LABEL'; may be repeated")
}

// oneOf reads a flag that takes one of some words.
func oneOf[T any](value *T, meanings map[string]T) func(string) error {
	return func(word string) error {
		meaning, ok := meanings[word]
		if !ok {
			return errors.New("give " + strings.Join(slices.Sorted(maps.Keys(meanings)), " or "))
		}
		*value = meaning
		return nil
	}
}

// burnInFlag is the value of --burnin: a step, or a fraction below 1. It is nil until given.
type burnInFlag struct{ value *float64 }

func addBurnInFlag(cmd *cobra.Command, burnIn *burnInFlag) {
	cmd.Flags().Var(burnIn, "burnin", "leave out the steps up to `N`, or a fraction below 1, in place of the marks")
}

func (b *burnInFlag) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(v >= 0 && v < 1<<62) || v >= 1 && v != math.Trunc(v) {
		return errors.New("give a step number, or a fraction from 0 to below 1")
	}
	b.value = &v
	return nil
}

func (b *burnInFlag) String() string {
	if b.value == nil {
		return ""
	}
	return strconv.FormatFloat(*b.value, 'f', -1, 64)
}

func (*burnInFlag) Type() string { return "number" }
