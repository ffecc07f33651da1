// Command updating solves Examples 5.1 and 5.2 of Bai, Chu and Sun at k = 30, and
// prints the table in docs/iqep.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strconv"

	"github.com/conefit/conefit/internal/known/structures"
	"github.com/conefit/conefit/iqep"
)

func main() {
	flag.Usage = func() { fmt.Println("usage: updating N...") }
	flag.Parse()
	fmt.Println("Newton steps (Jacobian products) for c1, c2 = 1, 1 and then 10, 0.1; " +
		"the worst of the paper's criterion")
	examples := []func(int, int, float64, float64, float64, uint64) structures.Case{
		structures.Example51,
		structures.Example52,
	}
	for i, example := range examples {
		for _, tau := range []float64{0.1, 1} {
			for _, text := range flag.Args() {
				n, err := strconv.Atoi(text)
				if err != nil || n <= 30 {
					log.Fatalf("%q is not an order above 30", text)
				}
				fmt.Printf("| 5.%d | %g | %d |", i+1, tau, n)
				worst := 0.0
				for _, opts := range []iqep.Options{{C1: 1, C2: 1}, {C1: 10, C2: 0.1}} {
					c := example(n, 30, tau, opts.C1, opts.C2, 1)
					r, err := iqep.Update(context.Background(), c.Model, c.Modes, opts)
					if err != nil || !r.Converged {
						log.Fatal("not converged: ", err)
					}
					fmt.Printf(" %d (%d) |", r.Iterations, r.Products)
					worst = max(worst, c.Criterion(r))
				}
				fmt.Printf(" %.0e |\n", worst)
			}
		}
	}
}
