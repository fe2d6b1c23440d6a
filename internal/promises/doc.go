// Package promises has only tests. They fail if a released Go name, flag or JSON
// key disappears or changes, or if a file that a release stored stops opening.
package promises
