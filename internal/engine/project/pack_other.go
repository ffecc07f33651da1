//go:build !(amd64 || arm64) || purego

package project

// packWidth is zero where there is no assembly.
const packWidth = 0

func packGroup(*float64, int, *float64, int, int, float64) { panic("project: no assembly") }
