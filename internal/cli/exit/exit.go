// Package exit attaches the process's exit code to a command's errors.
package exit

import "errors"

// The exit codes.
const (
	CodeDone         = 0
	CodeFailed       = 1
	CodeBadInput     = 2
	CodeNotConverged = 3
)

// codedError is an error whose exit code is not CodeFailed.
type codedError struct {
	error
	code int
}

func (e codedError) Unwrap() error { return e.error }

// BadInput marks an error as the user's to fix.
func BadInput(err error) error { return codedError{err, CodeBadInput} }

// NotConverged marks an error which says that the outputs are written, but that
// some answer in them is not certified.
func NotConverged(err error) error { return codedError{err, CodeNotConverged} }

// Code returns the exit code for an error that is not nil.
func Code(err error) int {
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	return CodeFailed
}
