package residue

import "github.com/protzip/protzip/internal/script"

func encodeMixed(codes []byte, s *script.Script) []byte   { return encodeTables(nil, codes, s, nil) }
func decodeMixed(out, data []byte, s *script.Script) bool { return decodeTables(out, data, s) }
