// Command gocall times the Go calls that bench/peers/in_python.py makes from Python.
//
//	gocall GRADIENTS.npy
//
// The file has a row for each volume: b, x, y and z. Each line of standard input is
// "tensor|kurtosis int16|float32|float64 FILE", where the file holds raw samples,
// volume by volume. The answer is a line with the seconds that the default fit took.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"reflect"
	"runtime"
	"slices"
	"time"

	"github.com/conefit/conefit/dki"
	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/imagefile"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gocall GRADIENTS.npy")
	}
	gradients, err := readTable(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	signals := map[string]dti.Signal{}
	for {
		var model, sampleType, path string
		if _, err := fmt.Scanln(&model, &sampleType, &path); err != nil {
			return
		}
		if _, read := signals[path]; !read {
			if signals[path], err = readSignal(path, sampleType, gradients.Volumes()); err != nil {
				log.Fatal(err)
			}
		}
		start := time.Now()
		if model == "kurtosis" {
			_, err = dki.Fit(context.Background(), signals[path], gradients, dki.Options{})
		} else {
			_, err = dti.Fit(context.Background(), signals[path], gradients, dti.Options{Estimator: dti.Auto})
		}
		seconds := time.Since(start).Seconds()
		if err != nil {
			log.Fatal(err)
		}
		runtime.GC() // not during Python's turn
		fmt.Println(seconds)
	}
}

func readTable(path string) (*dti.Table, error) {
	rows, err := table.Read(path, table.Options{})
	if err != nil {
		return nil, err
	}
	var (
		bvals []float64
		bvecs [][3]float64
	)
	for row := range slices.Chunk(rows.Data, 4) {
		bvals = append(bvals, row[0])
		bvecs = append(bvecs, [3]float64(row[1:]))
	}
	return dti.NewTable(bvals, bvecs, dti.TableOptions{})
}

func readSignal(path, sampleType string, volumes int) (dti.Signal, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return dti.Signal{}, err
	}
	samples, known := map[string]any{
		"int16":   imagefile.Reinterpret[int16](raw),
		"float32": imagefile.Reinterpret[float32](raw),
		"float64": imagefile.Reinterpret[float64](raw),
	}[sampleType]
	if !known {
		return dti.Signal{}, fmt.Errorf("unknown type %q", sampleType)
	}
	return dti.Signal{Voxels: reflect.ValueOf(samples).Len() / volumes, Samples: samples}, nil
}
