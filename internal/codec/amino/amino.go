// Package amino numbers the residue symbols and scores their substitutions.
package amino

import "github.com/protzip/protzip/internal/ascii"

// Letters lists the symbols that have a code of their own, in code order.
const Letters = "ARNDCQEGHILKMFPSTWYV" + "XBZUOJ*-."

const (
	// Standard is the number of standard amino acids, which come first.
	Standard = 20
	// Other is the code of every byte that is not in Letters, in either case.
	Other = uint8(len(Letters))
	// Codes is the number of codes.
	Codes = len(Letters) + 1
	// Pad is no symbol's code. It scores worse than any substitution.
	Pad = 31
)

var codes = func() (t [256]uint8) {
	for c := range t {
		t[c] = Other
	}
	for code, c := range []byte(Letters) {
		t[c] = uint8(code)
		if ascii.IsUpper(c) {
			t[c+'a'-'A'] = uint8(code)
		}
	}
	return t
}()

// Code returns a symbol's code. Case is ignored.
func Code(symbol byte) uint8 { return codes[symbol] }

// Encode fills dst with the codes of symbols.
func Encode(dst, symbols []byte) {
	dst = dst[:len(symbols)]
	// Capitals, which are nearly all there is, differ in their low five bits.
	if translate(dst, symbols, &capitals) {
		return
	}
	for i, c := range symbols {
		dst[i] = codes[c]
	}
}

// capitals holds each capital's code at its low five bits.
var capitals = [32]uint8(codes['A'-1:])

// Translate fills dst, which may be src, with the table's entry for the low five bits of
// each byte of src.
func Translate(dst, src []byte, table *[32]uint8) { translate(dst[:len(src)], src, table) }

// translateGo is Translate, and reports whether all of src is from '@' to '_'.
func translateGo(dst, src []byte, table *[32]uint8) bool {
	var strays byte
	for i, c := range src {
		dst[i], strays = table[c&31], strays|(c^'@')
	}
	return strays < 32
}

// Groups maps a code to one of eleven classes that often replace one another, or
// to a twelfth for the codes that are not standard.
var Groups = func() (t [32]uint8) {
	groups := []string{"AST", "C", "DN", "EQ", "FY", "G", "H", "ILMV", "KR", "P", "W", Letters[Standard:]}
	t[Other] = uint8(len(groups) - 1)
	for g, members := range groups {
		for _, c := range []byte(members) {
			t[Code(c)] = uint8(g)
		}
	}
	return t
}()

// A Matrix holds substitution scores in half bits, by code.
type Matrix [32][32]int8

func newMatrix(score func(a, b int) int8) *Matrix {
	m := new(Matrix)
	for a := range m {
		for b := range m[a] {
			m[a][b] = -100
			if a < Codes && b < Codes {
				m[a][b] = score(a, b)
			}
		}
	}
	return m
}

// Protein is BLOSUM62 (Henikoff and Henikoff, 1992).
var Protein = newMatrix(func(a, b int) int8 {
	switch {
	case a < Standard && b < Standard:
		return blosum62[max(a, b)][min(a, b)]
	case a == b:
		return 2
	}
	return -2
})

// Nucleotide suits DNA and RNA, where a match saves under two bits.
var Nucleotide = newMatrix(func(a, b int) int8 {
	if a == b {
		return 3
	}
	return -5
})

var blosum62 = [Standard][]int8{
	{4},
	{-1, 5},
	{-2, 0, 6},
	{-2, -2, 1, 6},
	{0, -3, -3, -3, 9},
	{-1, 1, 0, 0, -3, 5},
	{-1, 0, 0, 2, -4, 2, 5},
	{0, -2, 0, -1, -3, -2, -2, 6},
	{-2, 0, 1, -1, -3, 0, 0, -2, 8},
	{-1, -3, -3, -3, -1, -3, -3, -4, -3, 4},
	{-1, -2, -3, -4, -1, -2, -3, -4, -3, 2, 4},
	{-1, 2, 0, -1, -3, 1, 1, -2, -1, -3, -2, 5},
	{-1, -1, -2, -3, -1, 0, -2, -3, -2, 1, 2, -1, 5},
	{-2, -3, -3, -3, -2, -3, -3, -3, -1, 0, 0, -3, 0, 6},
	{-1, -2, -2, -1, -3, -1, -1, -2, -2, -3, -3, -1, -2, -4, 7},
	{1, -1, 1, 0, -1, 0, 0, 0, -1, -2, -2, 0, -1, -2, -1, 4},
	{0, -1, 0, -1, -1, -1, -1, -2, -2, -1, -1, -1, -1, -2, -1, 1, 5},
	{-3, -3, -4, -4, -2, -2, -3, -2, -2, -3, -2, -3, -1, 1, -4, -3, -2, 11},
	{-2, -2, -2, -3, -2, -1, -2, -3, 2, -1, -1, -2, -1, 3, -3, -2, -2, 2, 7},
	{0, -3, -3, -3, -1, -2, -2, -3, -3, 3, 1, -2, 1, -1, -2, -2, 0, -3, -1, 4},
}
