// Package flagvalue converts and checks the text of flags as it is read, so that
// a bad value is an error of the command line.
package flagvalue

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"
)

// EitherSpelling lets flags be spelled the American way too.
func EitherSpelling(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	british := strings.NewReplacer("color", "colour", "neighbor", "neighbour", "standardize", "standardise")
	return pflag.NormalizedName(british.Replace(name))
}

// parsedFlag is a flag whose text is converted, or refused, as it is read.
type parsedFlag[T any] struct {
	target *T
	text   string
	parse  func(string) (T, error)
}

// Parsed binds a flag to target. The help shows initial as the default.
func Parsed[T any](target *T, initial string, parse func(string) (T, error)) pflag.Value {
	return &parsedFlag[T]{target, initial, parse}
}

func (f *parsedFlag[T]) Set(text string) (err error) {
	f.text = text
	*f.target, err = f.parse(text)
	return err
}

func (f *parsedFlag[T]) String() string { return f.text }

func (f *parsedFlag[T]) Type() string { return "value" }

// Path refuses an empty path: an unset shell variable must not pass for
// a flag left out.
func Path(target *string) pflag.Value {
	return Parsed(target, *target, func(path string) (string, error) {
		if path == "" {
			return "", errors.New("the path is empty")
		}
		return path, nil
	})
}
