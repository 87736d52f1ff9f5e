// Package ascii classifies bytes. The models use these tests as contexts, so they are
// part of the format.
package ascii

// IsLower reports whether c is from a to z.
func IsLower(c byte) bool { return c-'a' < 26 }

// IsUpper reports whether c is from A to Z.
func IsUpper(c byte) bool { return c-'A' < 26 }

// IsLetter reports whether c is a letter of either case.
func IsLetter(c byte) bool { return IsLower(c | 0x20) }

// IsDigit reports whether c is from 0 to 9.
func IsDigit(c byte) bool { return c-'0' < 10 }

// IsLineEnd reports whether c is LF or CR.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }
