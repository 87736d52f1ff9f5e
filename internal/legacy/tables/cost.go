package tables

import "github.com/protzip/protzip/internal/segment"

// Cost is the tables, and some state for every residue.
var Cost = segment.Cost{PerByte: 3, Fixed: segment.MiB}
