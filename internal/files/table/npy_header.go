package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 16
)

var errNPYHeader = errors.New("its .npy header is damaged: save it again with numpy.save")

// readNPYHeader returns the header and the place where the numbers start.
func readNPYHeader(src *source) (header npy.Header, start int64, err error) {
	head, err := src.head(maxNPYHeader)
	if err != nil {
		return header, 0, err
	}
	if len(head) < 12 {
		return header, 0, errNPYHeader
	}
	// The magic and two bytes of version are followed by the dictionary's length, in two bytes or four.
	var begin, length int64
	switch version := head[len(npyMagic)]; version {
	case 1:
		begin, length = 10, int64(binary.LittleEndian.Uint16(head[8:]))
	case 2, 3:
		begin, length = 12, int64(binary.LittleEndian.Uint32(head[8:]))
	default:
		return header, 0, fmt.Errorf("it has the unknown .npy version %d: save it again with numpy.save", version)
	}
	start = begin + length
	if start > int64(len(head)) {
		return header, 0, errNPYHeader
	}
	header, err = parseNPYDictionary(string(head[begin:start]))
	return header, start, err
}

// npyFields lists the dictionary's keys in NumPy's order, with the pattern of each value.
var npyFields = []struct{ key, value string }{
	{key: "descr", value: `'[<>|=]?\w+(?:\[\w+\])?'`},
	{key: "fortran_order", value: `True|False`},
	{key: "shape", value: `\([\dL, ]*\)`},
}

// parseNPYDictionary gives npyio the dictionary in NumPy's own order and
// spacing: it panics on or misreads those of other writers.
func parseNPYDictionary(dictionary string) (npy.Header, error) {
	if len(dictionary) > maxNPYHeader/2 {
		return npy.Header{}, errNPYHeader
	}
	singleQuoted := strings.ReplaceAll(dictionary, `"`, `'`)
	canonical := "{"
	for _, field := range npyFields {
		match := regexp.MustCompile(`'` + field.key + `'\s*:\s*(` + field.value + `)`).FindStringSubmatch(singleQuoted)
		switch {
		case match == nil && strings.Contains(dictionary, "[("):
			return npy.Header{}, errors.New("it holds records with named fields: " +
				"save a plain array, as from numpy.lib.recfunctions.structured_to_unstructured")
		case match == nil:
			return npy.Header{}, errNPYHeader
		}
		canonical += fmt.Sprintf("'%s': %s, ", field.key, strings.ReplaceAll(match[1], "L", "")) // Python 2 wrote 3L
	}
	reader, err := npy.NewReader(bytes.NewReader(frameNPYHeader(canonical + "}")))
	if err != nil {
		return npy.Header{}, errNPYHeader
	}
	reader.Header.Descr.Type = strings.Trim(reader.Header.Descr.Type, "'")
	return reader.Header, nil
}

// npyHeader returns the header of an array in C order.
func npyHeader(dtype string, shape []int) []byte {
	var dimensions []string
	for _, n := range shape {
		dimensions = append(dimensions, strconv.Itoa(n))
	}
	tuple := strings.Join(dimensions, ", ")
	if len(shape) == 1 {
		tuple += ","
	}
	return frameNPYHeader(fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", dtype, tuple))
}

// frameNPYHeader makes a version 1 header, padded so that the numbers are aligned.
func frameNPYHeader(dictionary string) []byte {
	const prefix, alignment = 10, 64
	dictionary += strings.Repeat(" ", alignment-1-(prefix+len(dictionary))%alignment) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(dictionary)))
	return append(header, dictionary...)
}
