//go:build !linux

package main

import "errors"

var errNoMount = errors.New("mount works only on Linux; elsewhere, protzip -d restores the file")

func (m *mounting) serve(source, folder string, program []string) int { return m.fail("", errNoMount) }

func (m *mounting) launch(folder string, program []string) int { return m.fail("", errNoMount) }
