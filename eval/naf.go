package eval

import "strings"

// NAF's alphabets, in capitals. It replaces any other symbol with N or X.
const (
	nafDNA     = "ACGTRYSWKMBDHVN-"
	nafRNA     = "ACGURYSWKMBDHVN-"
	nafProtein = "ABCDEFGHIJKLMNOPQRSTUVWXYZ*-"
)

// nafMode returns ennaf's flag for the narrowest alphabet that keeps all of in's symbols.
// DNA, its default, needs none.
func nafMode(in *input) string {
	switch {
	case in.nucleic() && in.spelledWith(nafDNA):
		return ""
	case in.nucleic() && in.spelledWith(nafRNA):
		return "--rna"
	case in.spelledWith(nafProtein):
		return "--protein"
	}
	return "--text"
}

// spelledWith reports whether an alphabet holds all of in's residues and gaps.
func (in *input) spelledWith(alphabet string) bool {
	for symbol, used := range in.symbols {
		if used && strings.IndexByte(alphabet, byte(symbol)) < 0 {
			return false
		}
	}
	return true
}
