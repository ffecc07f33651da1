package table

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// kind is what a cell of a text file holds.
type kind int

const (
	missing kind = iota
	number
	word
)

// kindOf allows either decimal mark, since the layout is found first.
func kindOf(cell string) kind {
	switch {
	case isDigits(strings.Replace(strings.TrimPrefix(cell, "-"), ".", "", 1)): // most cells, without parsing them
		return number
	case isMissing(cell):
		return missing
	case parses(cell, '.') || parses(cell, ','):
		return number
	}
	return word
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i]-'0' > 9 {
			return false
		}
	}
	return s != ""
}

func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "na", "nan", "-nan", "+nan", "n/a", "#n/a", "<na>",
		"null", "none", "missing", "?", ".", "-", "--", "–", "—":
		return true
	}
	return false
}

func parses(cell string, decimal byte) bool {
	_, ok := parseCell(cell, decimal)
	return ok
}

// parseCell reads a real, complex or missing number.
func parseCell(cell string, decimal byte) (complex128, bool) {
	if x, ok := parseReal(cell, decimal); ok {
		return complex(x, 0), true
	}
	if isMissing(cell) {
		return complex(math.NaN(), 0), true
	}
	return parseComplex(cell, decimal)
}

// parsePlain reads a number as programs print it, with Fortran's 1D3 but
// without Go's 0x1p3 and 1_000. One too large for a float64 is infinite.
func parsePlain(s string) (float64, bool) {
	if strings.IndexByte(s, '_') >= 0 || strings.IndexByte(s, 'x') >= 0 || strings.IndexByte(s, 'X') >= 0 {
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return x, true
	}
	if at := strings.IndexAny(s, "dD"); at > 0 && strings.Contains(s[:at], ".") {
		x, err = strconv.ParseFloat(s[:at]+"e"+s[at+1:], 64)
	}
	return x, err == nil
}

// parseReal also reads a number as a spreadsheet shows it.
func parseReal(s string, decimal byte) (float64, bool) {
	if decimal == '.' || strings.IndexByte(s, '.') < 0 {
		if x, ok := parsePlain(s); ok {
			return x, true
		}
	}
	s = strings.ReplaceAll(s, "−", "-")
	whole, fraction, hasMark := strings.Cut(s, string(decimal))
	whole, ok := ungroup(whole)
	if !ok || strings.Contains(whole, ".") {
		return 0, false
	}
	if hasMark {
		whole += "." + fraction
	}
	return parsePlain(whole)
}

// ungroup takes the separators out of 1,234,567, if they stand where they should.
func ungroup(whole string) (string, bool) {
	digits := strings.TrimLeft(whole, "+-")
	for _, separator := range []string{",", ".", " ", "\u00a0", "\u202f", "'", "’"} {
		if !strings.Contains(digits, separator) {
			continue
		}
		for i, group := range strings.Split(digits, separator) {
			fits := len(group) == 3
			if i == 0 {
				fits = len(group) <= 3 && !strings.HasPrefix(group, "0")
			}
			if !fits || !isDigits(group) {
				return "", false
			}
		}
		return strings.ReplaceAll(whole, separator, ""), true
	}
	return whole, true
}

// parseComplex reads (1+2j), 1+2i, 1 + 2im, 2i, and the (1+-2j) of old NumPy.
func parseComplex(s string, decimal byte) (complex128, bool) {
	if strings.HasPrefix(s, "(") && strings.HasSuffix(s, ")") {
		s = s[1 : len(s)-1]
	}
	s, ok := cutImaginaryUnit(s)
	if !ok {
		return 0, false
	}
	s = strings.Replace(strings.ReplaceAll(s, " ", ""), "+-", "-", 1)
	// The last sign that is not an exponent's parts the real from the imaginary.
	for at := len(s) - 1; at > 0; at-- {
		if (s[at] == '+' || s[at] == '-') && s[at-1] != 'e' && s[at-1] != 'E' {
			re, reOK := parseCell(s[:at], decimal)
			im, imOK := parseReal(s[at:], decimal)
			if strings.EqualFold(s[at+1:], "nan") {
				im, imOK = math.NaN(), true
			}
			return complex(real(re), im), reOK && imOK && imag(re) == 0
		}
	}
	im, ok := parseReal(s, decimal)
	return complex(0, im), ok
}

func cutImaginaryUnit(s string) (string, bool) {
	const longest = 128 // bounds the recursion on 1i+1i+1i…
	for _, unit := range []string{"i", "j", "im"} {
		if rest, found := strings.CutSuffix(s, unit); found && len(s) <= longest {
			return rest, true
		}
	}
	return s, false
}

// findDecimal returns the mark that some cell demands. Where every cell can be
// read both ways, as 1,234 can, only the usual mark of the dialect is trusted.
func findDecimal(rows []record, columns []int, separator byte) (byte, error) {
	usual := byte('.')
	if separator == ';' {
		usual = ','
	}
	var doubt error
	for _, row := range rows {
		for _, j := range columns {
			cell := row.cell(j)
			if !strings.ContainsAny(cell, ".,") {
				continue
			}
			switch point, comma := parses(cell, '.'), parses(cell, ','); {
			case point && !comma:
				return '.', nil
			case comma && !point:
				return ',', nil
			case point && doubt == nil && !isMissing(cell) && strings.IndexByte(cell, usual) < 0:
				doubt = DecimalOrThousands.errorf("line %d: %s may have a decimal mark or a thousands separator",
					row.line, excerpt(cell))
			}
		}
	}
	return usual, doubt
}
