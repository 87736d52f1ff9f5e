package opaque

import "github.com/protzip/protzip/internal/segment"

var (
	// StoredCost is nothing: the stream is the text.
	StoredCost = segment.Cost{}
	// CADCost is the dictionary. It is stated here because package cad is public.
	CADCost = segment.Cost{Fixed: segment.MiB / 4}
)
