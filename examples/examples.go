// Package examples holds the made-up problems that "ocp init" writes, one in each folder.
//
// The comment that heads an example's ocp.yaml starts with a one-line summary,
// and its lines that start with "ocp" are the commands to try next.
package examples

import "embed"

// Files has a folder for each example.
//
//go:embed */*
var Files embed.FS
