/* A beam search for a line through the free space ahead: search.py, one line at a time. */
#include "trajectory.h"

#define LOOKING_ON 0.5
#define NEARNESS 0.18
#define SIGHT 0.7
#define BLOCKED 3.0
#define TURNING_BACK 1.0
#define BENDING 0.01
#define APART 0.1

typedef struct {
    Point centre, tangent;
    double course, curvature, square, price, outlook, free;
    int is_blocked;
    double bends[MOST_PIECES];
} Line;

/* The share of a change of curvature that is left at each probe. */
typedef struct { double left[2 * PROBES + 1]; } Fading;

static Fading fading_in(const Piece *piece) {
    Fading fading;
    for (int i = 0; i <= 2 * PROBES; i++) fading.left[i] = exp(-piece->length * i / PROBES / piece->lag);
    return fading;
}

static double course_at(const Line *line, const Piece *piece, const Fading *fading, double bend, int probe) {
    double along = piece->length / PROBES * probe;
    return line->course + bend * along + (line->curvature - bend) * piece->lag * (1 - fading->left[probe]);
}

/* As `unit`, but quicker for the small angles between two probes. */
static Point slight_turn(double angle) {
    if (!(fabs(angle) < 0.25)) return unit(angle);
    double s = angle * angle;
    return (Point){1 + s * (-1 / 2. + s * (1 / 24. + s * (-1 / 720. + s * (1 / 40320. - s * (1 / 3628800.))))),
                   angle * (1 + s * (-1 / 6. + s * (1 / 120. + s * (-1 / 5040. + s * (1 / 362880.)))))};
}

static double room_at(const Search *search, const Things *things, Point centre, Point tangent, double t) {
    Place nose = {plus(centre, scaled(tangent, search->nose)), tangent, t, 0, 0};
    double room = SIGHT;
    for (size_t i = 0; i < things->layer_count; i++) {
        double reach = search->radius + things->layers[i].radius;
        room = lesser(room, rough_distance(things->layers[i].index, nose.centre, SIGHT + reach) - reach);
    }
    for (size_t i = 0; i < things->mover_count; i++)
        room = lesser(room, mover_room(&things->movers[i], (Point){search->radius, search->radius}, &nose, 0, room));
    return room;
}

/* A piece's probes are laid first, so that the processor can look up several at once. */
static Line extended(const Line *from, const Search *search, const Things *things, const Piece *piece,
                     const Fading *fading, const Point *ways, double bend, double t) {
    Line line = *from;
    Point centres[2 * PROBES + 1] = {from->centre}, tangents[2 * PROBES + 1] = {from->tangent};
    double step = piece->length / PROBES, course = from->course, prices[2] = {0, 0};
    for (int probe = 1; probe <= 2 * PROBES; probe++) {
        double next = course_at(from, piece, fading, bend, probe);
        tangents[probe] = turned(tangents[probe - 1], slight_turn(next - course));
        centres[probe] = plus(centres[probe - 1], scaled(plus(tangents[probe - 1], tangents[probe]), step / 2));
        course = next;
    }
    int clear = 0;
    for (int probe = 1; probe <= 2 * PROBES && !from->is_blocked; clear = probe++) {
        double room = room_at(search, things, centres[probe], tangents[probe], t + step * probe / piece->speed);
        if (room < greater(step / 2 - search->radius, 0)) break;
        prices[probe > PROBES] += (room < SIGHT ? exp(room * (-1 / NEARNESS)) : exp(-SIGHT / NEARNESS)) - BLOCKED +
                                  search->aim_price * (1 - dot(tangents[probe], ways[0])) +
                                  TURNING_BACK * greater(-dot(tangents[probe], ways[1]), 0);
    }
    line.centre = centres[PROBES], line.tangent = tangents[PROBES];
    line.course = course_at(from, piece, fading, bend, PROBES);
    line.curvature = bend + (from->curvature - bend) * fading->left[PROBES];
    line.is_blocked = clear < PROBES;
    line.free += step * (line.is_blocked ? clear : PROBES);
    line.price += step * (prices[0] + PROBES * BLOCKED);
    line.outlook = LOOKING_ON * step * (prices[1] + PROBES * BLOCKED);
    return line;
}

static int keep_cheapest(const Line *lines, int count, double apart, int most, Line *kept) {
    char is_gone[MOST_KEPT * MOST_BENDS] = {0};
    for (int number = 0; number < most; number++) {
        double least = INFINITY;
        int best = 0;
        for (int i = 0; i < count; i++)
            if (!is_gone[i]) least = lesser(least, lines[i].outlook);
        while (best < count && (is_gone[best] || lines[best].outlook > least + 1e-9)) best++;
        if (best == count) return number;
        kept[number] = lines[best];
        for (int i = 0; i < count; i++) is_gone[i] |= !(fabs(lines[i].course - lines[best].course) > apart);
    }
    return most;
}

static int lay(Line line, const double *bends, const Piece *pieces, int piece_count, Waypoint *guide) {
    int count = 0;
    for (int number = 0; number < piece_count; number++) {
        const Piece *piece = &pieces[number];
        Fading fading = fading_in(piece);
        double bend = bends[number], step = piece->length / PROBES, course = line.course;
        for (int probe = 1; probe <= PROBES; probe++) {
            double next = course_at(&line, piece, &fading, bend, probe);
            guide[count++] = (Waypoint){line.centre, unit(course), course, (next - course) / step, bend};
            line.centre = plus(line.centre, scaled(plus(unit(course), unit(next)), step / 2));
            course = next;
        }
        line.course = course;
        line.curvature = bend + (line.curvature - bend) * fading.left[PROBES];
    }
    guide[count++] = (Waypoint){line.centre, unit(line.course), line.course, 0, 0};
    return count;
}

int find_guide(const Search *search, const Piece *pieces, int piece_count, const Bend *bends, int bend_count,
               const Things *things, Waypoint *guide, double *free_metres) {
    Point ways[] = {unit(search->aim), unit(search->onward)};
    Line start = {search->centre, unit(search->course), search->course, search->curvature,
                  search->speed * search->speed, 0, 0, 0, 0, {0}};
    Line kept[MOST_KEPT] = {start}, lines[MOST_KEPT * MOST_BENDS];
    int kept_count = 1, most = clipped(search->kept - 1, MOST_KEPT - 1) + 1;
    double t = 0;
    for (int number = 0; number < piece_count; number++) {
        const Piece *piece = &pieces[number];
        Fading fading = fading_in(piece);
        double apart = 0;
        int count = 0;
        for (const Line *from = kept; from < kept + kept_count; from++) {
            double square = greater(from->square, search->slowest * search->slowest + 1e-9);
            double sharpest = lesser(search->lateral / square, search->lock);
            if (from == kept) apart = APART * sharpest * piece->length;
            for (const Bend *bend = bends; bend < bends + bend_count; bend++) {
                Line *line = &lines[count++];
                *line = extended(from, search, things, piece, &fading, ways, sharpest * bend->share, t);
                line->bends[number] = sharpest * bend->share;
                line->square = square - lesser(bend->braking, piece->braking) * piece->length * (number ? 2 : 1);
                line->price += BENDING * piece->length * bend->share * bend->share;
                line->outlook += line->price;
            }
        }
        kept_count = keep_cheapest(lines, count, apart, most, kept);
        t += piece->length / piece->speed;
    }
    *free_metres = kept[0].free;
    return lay(start, kept[0].bends, pieces, piece_count, guide);
}
