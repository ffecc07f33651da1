package lle_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/lle"
)

// A helix unwinds to a line, though some of its coordinates are missing.
func ExampleEmbed() {
	helix := mat.NewDense(100, 3, nil)
	for i := range 100 {
		angle := float64(i) / 10
		helix.SetRow(i, []float64{math.Cos(angle), math.Sin(angle), angle})
	}
	helix.Set(20, 0, math.NaN())
	helix.Set(70, 1, math.NaN())

	r, err := lle.Embed(context.Background(), helix, lle.Options{Neighbours: 6, Dimensions: 1})
	if err != nil {
		log.Fatal(err)
	}
	line := mat.Col(nil, 0, r.Points)
	slices.Reverse(line)
	fmt.Println("filled:", r.Filled, "in order:", slices.IsSorted(line))
	// Output: filled: 2 in order: true
}

// City-block distances on a grid are not Euclidean.
func ExampleEmbedDistances() {
	squared := mat.NewSymDense(100, nil)
	for i := range 100 {
		for j := range i {
			blocks := math.Abs(float64(i/10-j/10)) + math.Abs(float64(i%10-j%10))
			squared.SetSym(i, j, blocks*blocks)
		}
	}
	r, err := lle.EmbedDistances(context.Background(), squared, lle.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("repaired:", r.Repaired, "uncertified:", r.Uncertified)
	// Output: repaired: 100 uncertified: 0
}

// A new point of the helix goes between its neighbours, though it lacks a coordinate.
func ExampleTransform() {
	helix := mat.NewDense(100, 3, nil)
	for i := range 100 {
		helix.SetRow(i, []float64{math.Cos(float64(i) / 10), math.Sin(float64(i) / 10), float64(i) / 10})
	}
	opts := lle.Options{Neighbours: 6, Dimensions: 1}
	fitted, err := lle.Embed(context.Background(), helix, opts)
	if err != nil {
		log.Fatal(err)
	}
	fresh := mat.NewDense(1, 3, []float64{math.NaN(), math.Sin(3.05), 3.05})
	placed, err := lle.Transform(context.Background(), helix, fitted.Points, fresh, opts)
	if err != nil {
		log.Fatal(err)
	}
	before, after := fitted.Points.At(30, 0), fitted.Points.At(31, 0)
	fmt.Printf("%.1f of the way from point 30 to 31\n", (placed.At(0, 0)-before)/(after-before))
	// Output: 0.5 of the way from point 30 to 31
}
