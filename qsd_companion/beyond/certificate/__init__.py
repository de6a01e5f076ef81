"""A lower bound on N, with evidence that anyone can check. docs/bounds.md has the argument.

A wrong verdict is given the price λ. The function W(q) claims that copies and price together cost
at least W(q) from the prior q. At each q, a matrix Y shows that no measurement undercuts the claim.

`_check` says what a certificate is and tests one, and a sceptic need read nothing else. The rest
only finds one. `_search` has `certify`. `_risk` solves for W and λ, with the best measurements and
their Y from `_blocks`. `_repair` lowers that approximate solution until it passes the check.
"""
