"""The shield: a safety filter between a controller and its robot. It keeps one invariant.

    While its inputs are sound, a command goes out only if that exact command, followed by the backup policy,
    brings the modelled robot to rest within the safe set. That trajectory is then committed. Otherwise the
    shield follows the committed one; and if that is no longer clear, it says so and makes the impact least.

`model` is the robot and `learning` finds its figures. `filter` decides, on the hot loops in `kernel`.
`faults` tells when the inputs are not sound. `filter.commitment.Exemption` names each exception.
"""
