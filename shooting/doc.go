// Package shooting finds exact switching times.
//
// Once the number and order of the waves is known, a plan is a short list of
// times, and the maximum principle is a system of equations in them: at every
// switch, cost-effectiveness equals the water level, and the spend equals the
// budget. [Polish] solves that system by Newton's method with exact derivatives,
// and changes the waves where the curves ask for it. [Search] goes through the
// possible numbers of switches.
package shooting
