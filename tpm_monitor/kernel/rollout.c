/* Where a robot goes under a plan, and then under its backup: rollout.py, with the equations of shield/model. */
#include "trajectory.h"

#define GRAVITY 9.81
#define LEAST_GRIP_LEFT 0.5
#define KINEMATIC_BELOW 0.5
#define INERTIA 0.5
#define MAX_SLIP 1.0
#define MAX_YAW_RATE 20.0
#define MAX_LOAD_SHIFT 0.4
#define LEAST_DETERMINANT 0.5
#define REAR_RESERVE 1.2
#define OVERDRIVE 1.4
#define DAMPING_STEP 0.06
#define MOST_DAMPING 0.12
#define STRONGEST 9.0
#define GENTLEST 2.5
#define LEAST_IN_TURN 2.0
#define HARMLESS 3.0
#define BEND 3.0
#define STRAIGHT 0.8
#define HOLD_STEP 0.04
#define LONGEST_STEP 0.08
#define OVERRUN_STEP 0.1
#define AT_REST 1e-3
#define MOTOR_LAG 0.05
#define RETURN_TIME 0.33
#define SHORTEST_RETURN 0.45
#define DAMPING 1.6

/* model/tyres.py */

static double relief(const Model *car) { return 2 * car->mass_height / (GRAVITY * car->wheelbase); }

static double grip_left(const Model *car, double grip, double acceleration) {
    double total = greater(grip, car->braking);
    double left = sqrt(greater(total * total - acceleration * acceleration, 0));
    return lesser(greater(left / (1 + relief(car) * fabs(acceleration)), LEAST_GRIP_LEFT * grip), grip);
}

static double braking_left(const Model *car, double lateral) {
    double total = greater(car->grip, car->braking), slope = relief(car) * lateral;
    double root = sqrt(greater(total * total * (1 + slope * slope) - lateral * lateral, 0));
    return greater((root - lateral * slope) / (1 + slope * slope), 0);
}

/* model/braking.py */

static double safe_braking(const Model *car, double speed) {
    if (speed < HARMLESS || !car->slip || !car->mass_height) return greater(STRONGEST, car->braking);
    double ratio = car->slip / (car->understeer + car->wheelbase / (speed * speed));
    double braking = (sqrt(ratio * ratio + 1) - ratio) * GRAVITY * car->wheelbase / car->mass_height / 2;
    return greater(braking, GENTLEST);
}

static double sideways_load(const Model *car, const State *state) {
    double drift = fabs(state->yaw_rate * car->wheelbase / 2 / greater(state->speed, HARMLESS) - state->slip);
    return greater(fabs(state->speed * state->yaw_rate), car->slip ? drift / car->slip : 0);
}

static double turn_braking(const Model *car, double speed, double lateral, double is_firm) {
    double full = greater(STRONGEST, car->braking);
    if (speed < HARMLESS) return full;
    double safe = safe_braking(car, speed);
    double eased = lesser(lesser(safe, car->braking), greater(braking_left(car, lateral), LEAST_IN_TURN));
    double straightness = greater(lesser((BEND - lateral) / (BEND - STRAIGHT), 1), 0);
    return eased + straightness * ((is_firm ? full : safe) - eased);
}

/* model/bicycle.py */

static double load_shift(const Model *car, double acceleration) {
    return limited(acceleration * car->mass_height / (GRAVITY * car->wheelbase), MAX_LOAD_SHIFT);
}

static void rolling(const Model *car, double traction, double speed, double load, double wheels, State *next) {
    double curvature = tan(wheels) / (car->wheelbase + car->understeer * speed * speed);
    if (fabs(speed) > KINEMATIC_BELOW)
        curvature = limited(curvature, grip_left(car, traction, load) / (speed * speed));
    next->yaw_rate = speed * curvature;
    next->slip = atan(curvature * car->wheelbase / 2);
}

static void tyres(const Model *car, double traction, double speed, double load, double wheels, double dt,
                  State *next) {
    double arm = car->wheelbase / 2, lever = 1 / (INERTIA * arm), yaw_rate = next->yaw_rate, slip = next->slip;
    double shift = load_shift(car, load), grip = grip_left(car, traction, load), sweep = yaw_rate * arm / speed;
    double front_give = greater(car->slip + car->understeer, fabs(wheels - slip - sweep) * (1 - 2 * shift) / grip);
    double rear_give = greater(car->slip, fabs(sweep - slip) * (1 + 2 * shift) / (REAR_RESERVE * grip));
    double front = dt * (0.5 - shift) / front_give, rear = dt * (0.5 + shift) / rear_give;
    double slip_damping = 1 + (front + rear) / speed, rate_on_slip = dt + (front - rear) * arm / (speed * speed);
    double slip_on_rate = (front - rear) * lever, rate_damping = 1 + (front + rear) * arm * lever / speed;
    double pushed_slip = slip + front * wheels / speed, pushed_rate = yaw_rate + front * wheels * lever;
    double determinant = greater(slip_damping * rate_damping - rate_on_slip * slip_on_rate, LEAST_DETERMINANT);
    next->yaw_rate = limited((slip_damping * pushed_rate - slip_on_rate * pushed_slip) / determinant, MAX_YAW_RATE);
    next->slip = limited((rate_damping * pushed_slip - rate_on_slip * pushed_rate) / determinant, MAX_SLIP);
}

void advance(const Model *car, double traction, State *state, double change, double told, double dt, double load) {
    double swing = limited(limited(told, car->max_steering) - state->steering, car->steering_rate * dt);
    double wheels = car->steering_gain * (state->steering + swing / 2) + car->steering_offset + state->pull;
    double mean_speed = state->speed + change / 2, yaw_rate = state->yaw_rate, slip = state->slip;
    if (mean_speed < KINEMATIC_BELOW || !car->slip)
        rolling(car, traction, mean_speed, load, wheels, state);
    else
        tyres(car, traction, mean_speed, load, wheels, dt, state);
    double turn = dt * (yaw_rate + state->yaw_rate) / 2;
    Point course = unit(state->yaw + (turn + slip + state->slip) / 2);
    state->position = plus(state->position, scaled(course, mean_speed * dt));
    state->yaw += turn;
    state->speed += change;
    state->steering += swing;
}

static void drive(const Model *car, double traction, State *state, double change, double told, double dt) {
    advance(car, traction, state, change, told, dt, change / dt);
}

static double steering_for(const Model *car, const State *state, double curvature, double braking, double daring) {
    double speed = state->speed, square = speed * speed + 1e-9;
    curvature = limited(curvature, greater(OVERDRIVE, daring) * grip_left(car, car->grip, braking) / square);
    double slope = curvature * (car->wheelbase + car->understeer * square);
    if (car->slip && speed > KINEMATIC_BELOW) {
        double lag = INERTIA * car->slip * speed, present = state->yaw_rate / speed;
        double damping = car->wheelbase * lag / (lag + DAMPING_STEP) * (curvature - present);
        double shift = load_shift(car, braking), understeer = car->slip * shift / ((0.5 - shift) * (0.5 + shift));
        slope += limited(damping - understeer * square * present, MOST_DAMPING);
    }
    return limited((atan(slope) - car->steering_offset - state->pull) / car->steering_gain, car->max_steering);
}

/* model/twist_base.py */

static Point toward(const Model *base, Point value, Point wanted, double seconds) {
    Point change = minus(wanted, value);
    double most = seconds * (unturned(change, value).x >= 0 ? base->acceleration : base->braking);
    return size(change) <= most ? wanted : plus(value, scaled(change, most / size(change)));
}

static void step_base(const Model *base, State *state, Point told, double told_rate, double dt) {
    Point before = scaled(unit(state->slip), state->speed);
    Point velocity = toward(base, before, scaled(told, base->speed_gain), dt);
    double rate = toward(base, (Point){state->yaw_rate, 0}, (Point){told_rate, 0}, dt / base->arm).x;
    double turn = dt * (state->yaw_rate + rate) / 2;
    Point move = scaled(plus(before, velocity), dt / 2);
    move.y += 2 * base->centre_offset * sin(turn / 2);
    state->position = plus(state->position, turned(move, unit(state->yaw + turn / 2)));
    state->yaw += turn;
    state->speed = copysign(size(velocity), velocity.x);
    state->yaw_rate = rate;
    state->steering = 0;
    state->slip = state->speed ? atan2(velocity.y / state->speed, velocity.x / state->speed) : 0;
}

/* rollout.py */

typedef struct { const Model *car; const Backup *backup; size_t row; } Follower;

static Follower follower_at(const Model *car, const Backup *backup, Point place) {
    Follower follower = {car, backup, 0};
    double least = INFINITY;
    for (size_t row = 0; row < backup->count; row++) {
        double square = squared(minus(backup->guide[row].centre, place));
        if (square < least) least = square, follower.row = row;
    }
    return follower;
}

static Point offset_from(const Waypoint *waypoint, const State *state) {
    return unturned(minus(state->position, waypoint->centre), waypoint->tangent);
}

static double next_bend(Follower *follower, const State *state) {
    const Backup *backup = follower->backup;
    if (!backup->count) return backup->bend;
    while (follower->row + 1 < backup->count && offset_from(&backup->guide[follower->row + 1], state).x > 0)
        follower->row++;
    const Waypoint *at = &backup->guide[follower->row];
    Point offset = offset_from(at, state);
    double speed = fabs(state->speed), aside = offset.y - at->curvature * offset.x * offset.x / 2;
    double askew = state->yaw + state->slip + (backup->sign < 0) * PI - at->course - at->curvature * offset.x;
    if (fabs(askew) > PI) askew = remainder(askew, 2 * PI);
    if (backup->sign > 0) askew += follower->car->slip * speed * (state->yaw_rate - speed * at->curvature);
    double reach = greater(speed * RETURN_TIME, SHORTEST_RETURN);
    return backup->sign * (at->bend - (aside / reach + DAMPING * askew) / reach);
}

static double braking_in(const Model *car, const State *state, const Backup *backup, double bend) {
    double lateral = greater(sideways_load(car, state), state->speed * state->speed * fabs(bend));
    return turn_braking(car, state->speed, lateral, backup->is_firm);
}

void first_move(const Model *car, const State *state, const Backup *backup, double *braking, double *steering) {
    Follower follower = follower_at(car, backup, state->position);
    double bend = next_bend(&follower, state);
    *braking = lesser(braking_in(car, state, backup, bend), *braking);
    *steering = steering_for(car, state, bend, lesser(*braking, car->braking), backup->daring);
}

static int split(double total, double longest) {
    return total > 0 ? clipped(ceil(total / longest - 1e-6), MOST_STEPS) : 0;
}

static double step_at(const Model *robot, double speed) {
    return lesser(robot->stride / (fabs(speed) + 1e-9), LONGEST_STEP);
}

static Place *note(Place *last, const State *state, double dt, double speed) {
    double metres = last->metres + size(minus(state->position, last->centre));
    last[1] = (Place){state->position, unit(state->yaw), last->t + dt, fabs(speed), metres, state->steering};
    return last + 1;
}

static double speed_change(const Model *car, double speed, const Plan *plan, double sign, double dt) {
    double gap = car->speed_gain * plan->speed - speed;
    double most = dt * (gap * speed >= 0 ? car->acceleration : car->braking);
    double change = limited(gap * lesser(dt / MOTOR_LAG, 1), most);
    return sign * lesser(sign * change, greater(greater(plan->slope * dt, -car->braking * dt), -fabs(speed)));
}

static Place *car_steps(const Model *car, State *state, const Plan *plan, const Backup *backup, Place *last) {
    Follower follower = follower_at(car, backup, state->position);
    double sign = backup->sign, daring = backup->daring;
    for (int i = 0, count = split(plan->hold, lesser(HOLD_STEP, step_at(car, state->speed))); i < count; i++) {
        double dt = plan->hold / count;
        drive(car, plan->held_grip, state, speed_change(car, state->speed, plan, sign, dt), plan->turn, dt);
        last = note(last, state, dt, state->speed);
    }
    for (int i = 0, count = split(plan->reserve, step_at(car, state->speed)); i < count; i++) {
        double dt = plan->reserve / count, change = speed_change(car, state->speed, plan, sign, dt);
        double steering = steering_for(car, state, next_bend(&follower, state), -sign * change / dt, daring);
        drive(car, plan->grip, state, change, steering, dt);
        last = note(last, state, dt, state->speed);
    }
    if (!plan->stops) return last;
    for (int steps_left = MOST_STEPS; steps_left > 0 && !(fabs(state->speed) < AT_REST); steps_left--) {
        double pace = fabs(state->speed), bend = next_bend(&follower, state);
        double braking = lesser(braking_in(car, state, backup, bend), car->braking);
        double dt = greater(step_at(car, pace), pace / braking / steps_left);
        braking = greater(braking, lesser((pace - plan->ceiling) / dt, car->braking));
        dt = lesser(dt, pace / braking);
        double steering = steering_for(car, state, bend, braking, daring);
        drive(car, plan->grip, state, -limited(state->speed, braking * dt), steering, dt);
        last = note(last, state, dt, state->speed);
    }
    double crawl = sign * 0.9 * KINEMATIC_BELOW;
    for (int i = 0, count = split(plan->overrun, OVERRUN_STEP); i < count; i++) {
        state->speed = crawl;
        double steering = steering_for(car, state, next_bend(&follower, state), 0, daring);
        drive(car, plan->grip, state, 0, steering, plan->overrun / count / fabs(crawl));
        last = note(last, state, 0, 0);
    }
    return last;
}

static Place *base_steps(const Model *base, State *state, const Plan *plan, Place *last) {
    Point told = {plan->speed, plan->lateral}, velocity = scaled(told, base->speed_gain);
    double rim = fabs(plan->turn) * base->arm, seconds = plan->hold + plan->reserve;
    double fastest = greater(greater(fabs(state->speed), size(told)), rim);
    for (int i = 0, count = split(seconds, step_at(base, fastest)); i < count; i++) {
        step_base(base, state, told, plan->turn, seconds / count);
        last = note(last, state, seconds / count, state->speed);
    }
    if (!plan->stops) return last;
    double pace = greater(fabs(state->speed), fabs(state->yaw_rate) * base->arm);
    seconds = pace / base->braking;
    for (int i = 0, count = split(seconds, step_at(base, pace)); i < count; i++) {
        step_base(base, state, (Point){0, 0}, 0, seconds / count);
        last = note(last, state, seconds / count, state->speed);
    }
    pace = greater(size(velocity), rim);
    for (int i = 0, count = split(pace > 1e-9 ? plan->overrun : 0, OVERRUN_STEP); i < count; i++) {
        state->speed = size(velocity);
        state->slip = atan2(velocity.y, velocity.x);
        state->yaw_rate = plan->turn;
        step_base(base, state, told, plan->turn, plan->overrun / count / pace);
        last = note(last, state, 0, 0);
    }
    return last;
}

int roll(const Model *robot, State state, const Plan *plan, const Backup *backup, Place *places) {
    places[0] = (Place){state.position, unit(state.yaw), 0, fabs(state.speed), 0, state.steering};
    Place *last = robot->is_car ? car_steps(robot, &state, plan, backup, places)
                                : base_steps(robot, &state, plan, places);
    return (int)(last - places) + 1;
}
