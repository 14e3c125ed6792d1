"""The rule language: its grammar, and what can be proved about rules before a run.

A rule set is one `if` with the `elseif` and `else` branches after it. In each step, the first branch of each set whose
condition is true runs its assignments.

`tokens` splits the text of a branch, and `parser` parses it with the LALR(1) grammar in `grammar.lark` into the trees
of `syntax`. `conflicts` then looks for two sets that can write one actuator in the same step, and for branches that can
never run. Both are questions of satisfiability, which `solver` decides: first by trying values with `evaluate`, then
with the SMT solver Z3. `canonical` reduces conditions to a canonical form, so that one proof serves all rules of the
same shape. The platform compiles and runs the parsed rules.
"""
