package fastresidue

import "github.com/protzip/protzip/internal/segment"

// Cost is nothing of its own: the tables are kept from one block to the next.
var Cost = segment.Cost{}
