//go:build !purego

package project

import "github.com/conefit/conefit/internal/system/processor"

// packWidth is the number of matrices that packGroup takes, or zero if it cannot run.
var packWidth = func() int {
	if processor.CheckAVX2() != nil {
		return 0
	}
	return 4
}()

// packGroup is packOperator for adjacent columns, and matrices step entries apart.
//
//go:noescape
func packGroup(columns *float64, stride int, matrices *float64, size, step int, mostSkew float64)
