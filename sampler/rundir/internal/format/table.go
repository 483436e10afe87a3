package format

import (
	"slices"
	"strings"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
	"cogtui/sampler/rundir/internal/tail"
)

// plainTable is any table whose header names its columns.
type plainTable struct{}

func (plainTable) recognises(d *Description) bool { return d.head.header() != nil }

func (plainTable) describe(d *Description) error {
	d.Sampler = "a plain table"
	header := d.head.header()
	err := d.layOut(header, func(string) bool { return true })
	if len(d.Layout.Weights)+len(d.Layout.LogWeights) == 0 {
		d.Notes = append(d.Notes, "no column is named weight or log_weight, so each row counts once")
	}
	if err == nil {
		err = d.sameHeaders(header, head.header)
	}
	return err
}

// posteriorNames lists what people call the column that gives −ln posterior, the best first, with
// the factor that makes it so. Case, spaces and punctuation other than a minus are ignored.
var posteriorNames = []struct {
	factor float64
	names  []string
}{
	{1, []string{"minuslogpost", "-logpost", "-lnpost", "-logp", "-lnp", "neglogpost"}},
	{-1, []string{"post", "logpost", "lnpost", "logposterior", "lnposterior", "logprob", "lnprob", "logprobability", "lnprobability", "logp", "lnp", "lp"}},
	{1, []string{"minusloglike", "-loglike", "-lnlike", "-logl", "-lnl", "-loglkl", "mloglike", "negloglike"}},
	{-1, []string{"like", "loglike", "lnlike", "loglikelihood", "lnlikelihood", "logl", "lnl", "loglkl"}},
	{0.5, []string{"chi2", "chisq", "-2logl", "-2lnl"}},
}

var plainName = strings.NewReplacer("_", "", "(", "", ")", "", ".", "", ":", "")

// layOut gives each column of a header its role. Those with no other are parameters, if wanted.
func (d *Description) layOut(header []string, wanted func(name string) bool) error {
	l, rank := tail.Layout{Width: len(header), Text: d.head.text}, len(posteriorNames)
	var words []string
	for i, name := range header {
		key, figure := strings.ToLower(plainName.Replace(name)), false
		for k, kind := range posteriorNames {
			if slices.Contains(kind.names, key) {
				if figure = true; k < rank {
					rank, l.Post, l.PostFactor = k, i, kind.factor
				}
			}
		}
		if key == "like" && l.Post == 1 && slices.Equal(l.Weights, []int{0}) {
			l.PostFactor = 1 // in that place it is GetDist's name for −ln L
		}
		switch key {
		case "weight", "weights", "wt", "mult", "multiplicity", "oldweight":
			l.Weights = append(l.Weights, i)
		case "logweight", "logweights", "lnweight", "logwt", "logw", "lnw", "oldlogweight":
			l.LogWeights = append(l.LogWeights, i)
		case "chain", "walker", "chainid", "walkerid":
			l.Label = &i
		case "", "index", "unnamed0", "step", "iter", "iteration", "draw", "sample":
		case "loglbirth", "birthlogl":
			if len(l.Weights)+len(l.LogWeights) == 0 && !slices.ContainsFunc(header, func(s string) bool { return strings.HasPrefix(s, "weight") }) {
				return textfile.Errorf(d.head.path, 0, deadPoints)
			}
		default:
			if slices.Contains(l.Text.Columns, i) {
				words = append(words, name)
			} else if name, starred := strings.CutSuffix(name, "*"); wanted(name) {
				// Stan ends the names of its own figures with two underscores.
				figure = figure || isCobayaFigure(name) || strings.HasSuffix(name, "__") || slices.Contains([]string{"prior", "logprior", "lnprior"}, key)
				l.Params, d.Columns = append(l.Params, i), append(d.Columns, record.Column{Name: name, Derived: starred || figure})
			}
		}
	}
	for _, i := range l.Text.Columns {
		if slices.Contains(l.Weights, i) || slices.Contains(l.LogWeights, i) || i == l.Post && l.PostFactor != 0 {
			return textfile.Errorf(d.head.path, 0, "the column %s holds text, where it needs numbers", header[i])
		}
	}
	if words != nil {
		d.Notes = append(d.Notes, "columns of text are left out: "+strings.Join(words, ", "))
	}
	// A figure that is the ln posterior itself need not be shown as a parameter too.
	if j := slices.Index(l.Params, l.Post); j >= 0 && l.PostFactor != 0 && l.PostFactor != 0.5 {
		l.Params, d.Columns = slices.Delete(l.Params, j, j+1), slices.Delete(d.Columns, j, j+1)
	}
	if len(l.Weights) > 0 && len(l.LogWeights) > 0 && !slices.Contains(header, "old_post") {
		l.LogWeights = nil // they say the same, except after CosmoSIS's importance sampling
	}
	if d.Layout, d.NamedBy = l, d.head.path; len(d.Columns) == 0 {
		return textfile.Errorf(d.head.path, 0, "the header names no parameter")
	}
	return nil
}

// sameHeaders makes sure that one layout serves all of the run's files.
func (d *Description) sameHeaders(want []string, header func(head) []string) error {
	for _, path := range d.paths {
		h, err := readHead(path)
		if err != nil {
			return err
		}
		if len(h.rows) == 0 {
			d.has(path) // to look again once it has begun
		} else if !slices.Equal(header(h), want) {
			return textfile.Errorf(path, 0, "its header does not name the same columns, in the same order, as that of %s", d.head.path)
		}
	}
	return nil
}
