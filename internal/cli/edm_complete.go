package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/conefit/conefit/edm"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/table"
)

// mostPointsInFull bounds a completion that is written whole: 800 MB of numbers.
const mostPointsInFull = 10_000

func (r *edmRun) complete(ctx context.Context) (err error) {
	var wanted []table.Entry
	switch {
	case r.pairs != "" && r.outForm == matrixForm:
		return exit.BadInput(errors.New("--pairs writes a list: leave out --out-form matrix"))
	case r.pairs != "":
		if wanted, err = r.readPairList(r.pairs); err != nil {
			return err
		}
	case r.out != "" && r.in.points > mostPointsInFull:
		return r.in.errorf("all the distances of %s are too many to write (the limit is %s points): ask for some with --pairs FILE, or for the sparse Gram matrix with --gram G.mtx in place of -o",
			english.Count(r.in.points, "point"), english.Grouped(mostPointsInFull))
	}
	completion, err := r.findCompletion(ctx)
	if err != nil {
		return err
	}
	if r.gram != "" {
		var entries []table.Entry
		for at, value := range completion.Gram() {
			entries = append(entries, table.Entry{Row: at[0], Col: at[1], Value: value})
		}
		if err := r.writeEntries(r.gram, entries, "gram"); err != nil {
			return err
		}
	}
	switch {
	case r.pairs != "":
		for k, e := range wanted {
			wanted[k].Value = r.fromSquared(completion.Squared(e.Row, e.Col))
		}
		return r.writeEntries(r.out, wanted, "")
	case r.in.points > mostPointsInFull:
		r.summary.hint = "give --gram G.mtx, or --pairs FILE"
		return nil
	case r.out == "" && r.gram != "":
		return nil
	}
	return r.writeDistances(ctx, completion.Squared)
}

func (r *edmRun) findCompletion(ctx context.Context) (*edm.Completion, error) {
	if err := r.in.checkSigns("no points can have it: write NA if it is unknown"); err != nil {
		return nil, err
	}
	known, value := make([]edm.Known, 0, r.summary.Known), r.in.lookup()
	r.in.eachPair(func(i, j int) { known = append(known, edm.Known{I: i, J: j, Squared: r.toSquared(value(i, j))}) })
	var c *edm.Completion
	if err := r.solving(ctx, "completing", func() (err error) { c, err = edm.Complete(ctx, r.in.points, known, r.solver); return err }); err != nil {
		return nil, err
	}
	if c.Status == edm.Infeasible {
		return nil, r.in.errorf("it cannot be completed: no points have the distances given among %s: if they are rounded or noisy, 'conefit edm nearest' fits them and fills in the rest", r.listPoints(c.Unmet))
	}
	if c.Components > 1 {
		r.Warn(fmt.Sprintf("%s: the known distances form a disconnected graph, of %s: a distance between two parts says nothing about the data",
			r.in.path, english.Count(c.Components, "part")))
	}
	r.summary.addCompletion(c)
	return c, nil
}

// listPoints names the first few points.
func (r *edmRun) listPoints(points []int) string {
	const most = 8
	var names []string
	for _, i := range points[:min(most, len(points))] {
		names = append(names, r.in.name(i))
	}
	if len(points) > most {
		names[most-1] += fmt.Sprintf(" and %s more", english.Grouped(len(points)-most))
	}
	return strings.Join(names, ", ")
}
