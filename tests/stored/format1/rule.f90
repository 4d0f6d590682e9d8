! Gauss rule from gqr: {"V": "x^4 + x", "n": 4, "start": 0, "method": "rec", "kind": "standard", "normalize": false}
module rule
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  integer, parameter :: rule_size = 4
  real(real64), protected :: rule_nodes(4)
  real(real64), protected :: rule_weights(4)
  data rule_nodes(1:4) / &
    -1.144633548977357_real64, &
    -0.5655521142987391_real64, &
    0.2051903821455789_real64, &
    0.9274150357641097_real64 /
  data rule_weights(1:4) / &
    0.2964204817225986_real64, &
    1.0612425443152775_real64, &
    0.6605230016121176_real64, &
    0.12050899931632883_real64 /
end module rule
