package slurm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"cogtui/cmd/cogtui/internal/cli"
	"cogtui/cmd/cogtui/internal/grid"
	"cogtui/configs"
	"cogtui/configs/textfile"
)

// SubmitGrid makes a grid's runs here, and sends a job for each. Every job depends on the one before,
// however that ends, so a run finds the calls of the earlier ones and one failure holds up nothing.
func SubmitGrid(ctx context.Context, g *grid.Grid, sets, options []string, stdout io.Writer) error {
	if _, err := findSbatch(); err != nil {
		return err
	}
	g.Job.Elsewhere = true
	if err := g.Make(ctx); err != nil {
		return err
	}
	after, sent := options, 0
	g.Each(ctx, sets, func(t grid.Turn) (bool, error) {
		own := sets
		if t.Fresh {
			own = nil
		}
		b, err := Plan(t.Dir, "", g.Job.Data, own, after)
		if err != nil {
			return true, err
		}
		b.checked = t.Fresh
		answer, id, err := b.send(ctx, g.Job.Progress)
		if err != nil {
			return !errors.Is(err, errSbatch), err // Slurm would refuse the others too
		}
		fmt.Fprintln(stdout, cli.Printable(t.Dir+": "+answer))
		if sent++; id == "" {
			return false, errors.New("sbatch gave no job number, on which the next run's job could depend")
		}
		after = append(slices.Clip(options), "--dependency=afterany:"+id)
		return true, nil
	})
	if sent > 0 {
		fmt.Fprintln(stdout, "  watch them:  cogtui attach", cli.Printable(textfile.ShellWord(g.Dir)))
	} else if g.Err() == nil && ctx.Err() == nil {
		fmt.Fprintln(stdout, "Every run has finished, so no job is sent.")
	}
	return errors.Join(g.Err(), ctx.Err())
}

// GridScripts prints the script of each job that SubmitGrid would send, and writes nothing.
func GridScripts(g *grid.Grid, sets, options []string, stdout io.Writer) error {
	fmt.Fprintln(stdout, "# The runs are made first. Each job is then sent with --dependency=afterany on the one before.")
	return g.Configs(sets, func(c *configs.Config, dir string, sets []string) error {
		b := &Batch{config: c, dir: dir, data: g.Job.Data, sets: sets, options: options}
		if err := b.place(); err != nil {
			return err
		}
		_, err := io.WriteString(stdout, "\n"+b.Script())
		return err
	})
}
