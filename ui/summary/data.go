package summary

import (
	"maps"
	"slices"
	"strings"

	"cogtui/ui/internal/quantity"
)

// Data is how two runs' data stand to each other.
type Data string

// Models can be compared only on the same data, and a tension is only between independent data.
const (
	SameData        Data = "same"
	IndependentData Data = "independent"
	differentData   Data = "different" // and they may overlap
	unknownData     Data = "unknown"
)

// digests tells each of a run's data sets, by name. It is empty if the run does not record them.
func (r run) digests() map[string]string {
	sets := map[string]string{}
	maps.Copy(sets, r.Manifest.Data)
	for key, value := range r.Manifest.Identity {
		if strings.HasPrefix(key, "data.") {
			sets[key] = value
		}
	}
	for key, value := range r.Manifest.Identity {
		// A Gaussian prior on a derived parameter enters ln Z as one more data point.
		if _, normal, ok := strings.Cut(value, "normal"); ok && len(sets) > 0 && strings.HasPrefix(key, "derived.") {
			sets[key] = key + normal
		}
	}
	return sets
}

// likelihoodNames are those that the run's columns show, in order of name.
func (r run) likelihoodNames() (names []string) {
	for _, c := range r.Manifest.Columns {
		if name, ok := strings.CutPrefix(c.Name, quantity.PartPrefix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// relate takes data for the same only by their digests, since a name hides cuts and options. It takes
// them for independent if no two likelihoods are of one family, such as sn.union3 and sn.pantheonplus.
func relate(a, b run) Data {
	first, second := slices.Sorted(maps.Values(a.digests())), slices.Sorted(maps.Values(b.digests()))
	digested := len(first) > 0 && len(second) > 0
	ours, theirs := a.likelihoodNames(), b.likelihoodNames()
	named := ours != nil && theirs != nil
	switch {
	case digested && slices.Equal(first, second):
		return SameData
	case !digested && (!named || slices.Equal(ours, theirs)):
		return unknownData
	case !named, slices.ContainsFunc(first, func(digest string) bool { return slices.Contains(second, digest) }):
		return differentData
	}
	family := func(name string) string {
		if dot := strings.LastIndex(name, "."); dot > 0 {
			return name[:dot]
		}
		return name
	}
	for _, name := range ours {
		if slices.ContainsFunc(theirs, func(other string) bool { return family(other) == family(name) }) {
			return differentData
		}
	}
	return IndependentData
}
