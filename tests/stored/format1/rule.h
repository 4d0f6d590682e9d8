/* Gauss rule from gqr: {"V": "x^4 + x", "n": 4, "start": 0, "method": "rec", "kind": "standard", "normalize": false} */
#ifndef RULE_H
#define RULE_H

#define RULE_SIZE 4

static const double rule_nodes[RULE_SIZE] = {
    -1.144633548977357,
    -0.5655521142987391,
    0.2051903821455789,
    0.9274150357641097,
};

static const double rule_weights[RULE_SIZE] = {
    0.2964204817225986,
    1.0612425443152775,
    0.6605230016121176,
    0.12050899931632883,
};

#endif
