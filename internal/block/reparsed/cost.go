package reparsed

import "github.com/protzip/protzip/internal/segment"

// EndsCost is that of the units' ends. It is nothing of its own: every block has ends.
var EndsCost = segment.Cost{}
