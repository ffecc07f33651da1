// Command driver times the library calls that have no command of their own, for
// the scripts in bench/peers. It writes the answer, and prints the best seconds.
//
//	driver eigh MATRIX.npy VALUES.npy
//	driver repair MATRICES.npy REPAIRED.npy BACKEND
//	driver wls|nlls|robust SCAN.npy TENSORS.npy BACKEND
//	driver between|correlation|nnls PROBLEMS.npy ANSWERS.npy BACKEND
//	driver kurtosis-CONSTRAINT SCAN.npy FITS.npy BACKEND
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/batch"
	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/linalg/dense"
)

const runs = 3

func main() {
	if len(os.Args) < 4 {
		log.Fatal("usage: driver JOB INPUT.npy OUTPUT.npy [BACKEND]")
	}
	if err := drive(os.Args[1], os.Args[2], os.Args[3], append(os.Args[4:], "auto")[0]); err != nil {
		log.Fatal(err)
	}
}

func drive(name, from, to, backendName string) error {
	backend, err := batch.ParseBackend(backendName)
	if err != nil {
		return err
	}
	in, err := table.Read(from, table.Options{})
	if err != nil {
		return err
	}
	prepare, known := map[string]job{
		"eigh": eigh, "repair": repair,
		"wls": tensors(dti.WLS), "nlls": tensors(dti.NLLS), "robust": tensors(dti.Robust),
		"between": cones(between), "correlation": cones(correlation), "nnls": cones(nonNegative),
		"kurtosis-bounded": kurtosis(dki.Bounded), "kurtosis-convex": kurtosis(dki.Convex),
		"kurtosis-positive": kurtosis(dki.Positive), "kurtosis-none": kurtosis(dki.None),
	}[name]
	if !known {
		return fmt.Errorf("unknown job %q", name)
	}
	solve, err := prepare(in, backend)
	if err != nil {
		return err
	}
	best := math.Inf(1)
	var collect func() []float64
	for range runs {
		start := time.Now()
		if collect, err = solve(); err != nil {
			return err
		}
		best = min(best, time.Since(start).Seconds())
	}
	file, err := os.Create(to)
	if err != nil {
		return err
	}
	fmt.Println(best)
	numbers := collect()
	answer := &table.Table{Rows: in.Rows, Cols: len(numbers) / in.Rows, Data: numbers}
	return errors.Join(table.Write(file, table.NPY, answer), file.Close())
}

// job prepares its work from the input.
type job func(*table.Table, batch.Backend) (work, error)

// work is what is timed. It returns a function that lays out its answer.
type work func() (func() []float64, error)

// eigh gives each eigenvalue and then its vector, on all cores.
func eigh(in *table.Table, backend batch.Backend) (work, error) {
	n := in.Rows
	engine, err := dense.New(dense.Backend(backend), 0)
	pairs, values := dense.Zeros(n, n+1), make([]float64, n)
	return func() (func() []float64, error) {
		vectors := dense.Columns(pairs, 1, n+1)
		vectors.Copy(mat.NewDense(n, n, in.Data))
		err := engine.Eigen(context.Background(), vectors, values)
		pairs.SetCol(0, values)
		return func() []float64 { return dense.Data(pairs) }, err
	}, err
}

// repair fits the additive constant, on one core.
func repair(in *table.Table, backend batch.Backend) (work, error) {
	distances := batch.Distances{Points: int(math.Sqrt(float64(in.Cols))), Squared: in.Data}
	opts := batch.Options{Backend: backend, Threads: 1}
	return func() (func() []float64, error) {
		r, err := batch.RepairDistances(context.Background(), distances, batch.AdditiveConstant, opts)
		if err != nil {
			return nil, err
		}
		return func() []float64 { return r.Squared }, checkCertified(r.Status)
	}, backend.Check()
}
