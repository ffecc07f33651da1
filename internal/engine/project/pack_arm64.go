//go:build !purego

package project

// packWidth is the number of matrices that packGroup takes.
const packWidth = 2

// packGroup is packOperator for adjacent columns, and matrices step entries apart.
//
//go:noescape
func packGroup(columns *float64, stride int, matrices *float64, size, step int, mostSkew float64)
