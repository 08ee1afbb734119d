/* Laying one scan's walls on another's: sensing/scans/scan_match.py. */
#include "call.h"

#define SMALLEST_WALL 0.75
#define GAP 0.07
#define GAP_SPACINGS 5.0
#define TANGENT 0.1
#define NOISE 0.025
#define NOISE_ANGLE 0.004
#define CLIPPED 0.15
#define SAMPLES 40
#define FACING 0.6
#define ALIKE 0.8
#define FIRST_GUESS_LEAD 2.0
#define GUESS_WEIGHT 0.2
#define FEWEST_FACING 4.0

typedef struct { Point place, normal; } Wall;
typedef struct { Point place; double range; int beam; } Return;

/* Enters the returns of one surface, from `first` up to `end`, unless it is too short. */
static void note_walls(const Return *returns, int count, int first, int end, double spacing, Wall *by_beam) {
    Point low = returns[first].place, high = low;
    for (int i = first; i < end; i++) {
        low = (Point){lesser(low.x, returns[i].place.x), lesser(low.y, returns[i].place.y)};
        high = (Point){greater(high.x, returns[i].place.x), greater(high.y, returns[i].place.y)};
    }
    for (int i = first; i < end && squared(minus(high, low)) > SMALLEST_WALL * SMALLEST_WALL; i++) {
        double beams = TANGENT / (returns[i].range * spacing);
        int reach = clipped(beams, count);
        reach += reach < beams;
        if (i < reach || i + reach >= count) continue;
        Point before = returns[i - reach].place, chord = minus(returns[i + reach].place, before);
        Point normal = scaled((Point){-chord.y, chord.x}, 1 / (size(chord) + 1e-12));
        if (fabs(dot(minus(before, returns[i].place), normal)) < NOISE + NOISE_ANGLE * returns[i].range)
            by_beam[returns[i].beam] = (Wall){returns[i].place, normal};
    }
}

static int is_sampled_as(const Wall *wall, int is_facing) {
    return (wall->normal.x || wall->normal.y) && (fabs(wall->normal.x) > FACING) == is_facing;
}

FUNCTION(find_walls) {
    Points all = points(call);
    Reals ranges = reals(call);
    double furthest = number(call), spacing = number(call), noise[2 * SAMPLES];
    Frame pose = frame(call);
    Return *returns = ROOM(Return, all.count);
    Wall *by_beam = ROOM(Wall, all.count + 1), some[2 * SAMPLES];
    int count = 0, sampled = 0;
    if (!is_sound(ranges.count == all.count)) return NULL;
    memset(by_beam, 0, (all.count + 1) * sizeof(Wall));
    for (int i = 0; i < all.count; i++) furthest = greater(furthest, ranges.at[i]);
    for (int i = 0; i < all.count; i++)
        if (ranges.at[i] < furthest - CLIPPED) returns[count++] = (Return){unplaced(pose, all.at[i]), ranges.at[i], i};
    for (int end = 1, first = 0; end <= count; end++) {
        double gap = end < count ? GAP + GAP_SPACINGS * spacing * returns[end].range : 0;
        if (end < count && !(squared(minus(returns[end].place, returns[end - 1].place)) > gap * gap)) continue;
        note_walls(returns, count, first, end, spacing, by_beam);
        first = end;
    }
    for (int is_facing = 1; is_facing >= 0; is_facing--) {
        int found = 0;
        for (int i = 0; i < all.count; i++) found += is_sampled_as(&by_beam[i], is_facing);
        for (int i = 0, wait = 0; i < all.count; i++)
            if (is_sampled_as(&by_beam[i], is_facing) && !wait--) {
                noise[sampled] = NOISE + NOISE_ANGLE * ranges.at[i];
                some[sampled++] = by_beam[i], wait = found / SAMPLES;
            }
    }
    return Py_BuildValue("dNNN", furthest, array_of(POINTS, by_beam, 2 * all.count + 2), array_of(POINTS, some, 2 * sampled),
                         array_of(REALS, noise, sampled));
}

typedef struct { const Wall *by_beam; int last; Point origin, to_beams; double spacing; } Earlier;

/* The weight of a wall of the later scan, which is zero if the earlier has none like it at that bearing. */
static double weight_of(const Earlier *earlier, Wall wall, double width, double *offset, Point *normal) {
    double beam = (phase(turned(minus(wall.place, earlier->origin), earlier->to_beams)) + PI) / earlier->spacing;
    Wall own = earlier->by_beam[clipped(beam, earlier->last)];
    if (!(dot(own.normal, wall.normal) > ALIKE)) return 0;
    *offset = dot(minus(wall.place, own.place), *normal = own.normal);
    return 1 / (1 + *offset * *offset / (width * width));
}

static Wall moved(Wall wall, Frame motion) { return (Wall){placed(motion, wall.place), turned(wall.normal, motion.turn)}; }

static double determinant(double m[3][3]) {
    return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) - m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
           m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

/* By Cramer's rule. */
static double solved(double matrix[3][3], const double *right, int column) {
    double swapped[3][3];
    memcpy(swapped, matrix, sizeof(swapped));
    for (int row = 0; row < 3; row++) swapped[row][column] = right[row];
    return determinant(swapped) / determinant(matrix);
}

static void rotate(double *a, double *b, Point by) {
    Point both = turned((Point){*a, *b}, by);
    *a = both.x, *b = both.y;
}

/* Jacobi's method: the symmetric `matrix` becomes diagonal, and the columns of `axes` its eigenvectors. */
static void diagonalise(double matrix[3][3], double axes[3][3]) {
    for (int turn = 0; turn < 15; turn++) {
        int p = turn % 3, q = (p + 1) % 3;
        if (!matrix[p][q]) continue;
        double ratio = (matrix[q][q] - matrix[p][p]) / (2 * matrix[p][q]);
        double slope = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1));
        Point by = scaled((Point){1, slope}, 1 / sqrt(slope * slope + 1));
        for (int i = 0; i < 3; i++) rotate(&matrix[i][p], &matrix[i][q], by), rotate(&axes[i][p], &axes[i][q], by);
        for (int i = 0; i < 3; i++) rotate(&matrix[p][i], &matrix[q][i], by);
        matrix[p][q] = matrix[q][p] = 0;
    }
}

static const double *best_guess(const Earlier *earlier, const Wall *later, Reals noise, Reals guesses) {
    const double *best = guesses.at;
    double most = -INFINITY, offset;
    Point normal;
    for (const double *guess = guesses.at; guesses.count > 3 && guess < guesses.at + guesses.count; guess += 3) {
        Frame motion = {{guess[0], guess[1]}, unit(guess[2])};
        double score = guess == guesses.at ? FIRST_GUESS_LEAD : 0;
        for (int i = 0; i < noise.count && score + noise.count - i > most; i++)
            score += weight_of(earlier, moved(later[i], motion), 3 * noise.at[i], &offset, &normal);
        if (score > most) most = score, best = guess;
    }
    return best;
}

FUNCTION(lay_walls) {
    static const double widths[] = {6.0, 3.0, 1.5, 1.0};
    Points by_beam = points(call);
    Earlier earlier = {(const Wall *)by_beam.at, by_beam.count / 2 - 1, {0, 0}, {0, 0}, 0};
    earlier.origin = point(call), earlier.to_beams = point(call), earlier.spacing = number(call);
    Points some = points(call);
    Reals noise = reals(call), guesses = reals(call);
    Point *normals = ROOM(Point, noise.count);
    char *fits = ROOM(char, noise.count);
    if (!is_sound(by_beam.count > 1 && some.count == 2 * noise.count && guesses.count && guesses.count % 3 == 0))
        return NULL;
    const Wall *later = (const Wall *)some.at;
    const double *guess = best_guess(&earlier, later, noise, guesses);
    double pose[3] = {guess[0], guess[1], guess[2]}, firmness[3][3], axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    int found = 0;
    for (int round = 0; round < 4; round++) {
        double gram[3][3] = {{GUESS_WEIGHT, 0, 0}, {0, GUESS_WEIGHT, 0}, {0, 0, GUESS_WEIGHT}}, pull[3] = {0}, offset = 0;
        Frame motion = {{pose[0], pose[1]}, unit(pose[2])};
        memset(firmness, found = 0, sizeof(firmness));
        for (int i = 0; i < noise.count; i++) {
            Wall wall = moved(later[i], motion);
            Point normal = {0, 0}, arm = minus(wall.place, motion.shift);
            double weight = weight_of(&earlier, wall, widths[round] * noise.at[i], &offset, &normal);
            if (!weight) continue;
            double row[3] = {normal.x, normal.y, unturned(normal, arm).y};
            double own[3] = {wall.normal.x, wall.normal.y, unturned(wall.normal, arm).y};
            for (int p = 0; p < 3; p++) {
                pull[p] += weight * row[p] * offset;
                for (int q = 0; q < 3; q++) {
                    gram[p][q] += weight * row[p] * row[q];
                    firmness[p][q] += weight * (row[p] * own[q] + row[q] * own[p]) / 2;
                }
            }
            normals[found] = normal, fits[found++] = fabs(offset) < 1.5 * noise.at[i];
        }
        for (int p = 0; p < 3; p++) pose[p] -= solved(gram, pull, p);
    }
    diagonalise(firmness, axes);
    double motion[3] = {guess[0], guess[1], guess[2]}, play[3][3] = {{0}};
    for (int axis = 0; axis < 3; axis++)
        for (int p = 0; p < 3; p++)
            for (int q = 0; q < 3; q++) {
                double share = axes[p][axis] * axes[q][axis], strength = firmness[axis][axis];
                if (strength > FEWEST_FACING) motion[p] += share * (pose[q] - guess[q]);
                play[p][q] += share / greater(strength, GUESS_WEIGHT);
            }
    return Py_BuildValue("(ddd)NN(dddd)", motion[0], motion[1], motion[2], array_of(POINTS, normals, found),
                         array_of(FLAGS, fits, found), play[0][0], play[0][1], play[1][1], play[2][2]);
}

FUNCTION(count_facing) {
    Points normals = points(call);
    Flags fits = flags(call);
    Point direction = point(call);
    int facing = 0, fitting = 0;
    if (!is_sound(normals.count == fits.count)) return NULL;
    for (int i = 0; i < normals.count; i++)
        if (fabs(dot(normals.at[i], direction)) > FACING) facing++, fitting += fits.at[i];
    return Py_BuildValue("ii", facing, fitting);
}
