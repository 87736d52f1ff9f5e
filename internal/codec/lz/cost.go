package lz

import "github.com/protzip/protzip/internal/segment"

// Cost is the model's probabilities, nearly all of them for literals.
var Cost = segment.Cost{Fixed: segment.MiB / 2}
