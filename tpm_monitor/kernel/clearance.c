/* How much room a trajectory has to spare: clearance.py, with buckets in place of its search of all points. */
#include <stdlib.h>

#include "trajectory.h"

#define FURTHEST 1e9
#define ROUGH_CELL 0.125
#define SPARE_SLOPE 0.15
#define NOTICED_AFTER 0.05
#define BETWEEN 5
#define AFTERWARDS 7
#define BUCKET (4 * ROUGH_CELL)
#define MOST_BUCKETS 128 /* along a side; beyond that they grow */

static int is_point(Point point) { return fabs(point.x) < FURTHEST && fabs(point.y) < FURTHEST; }

static int column_of(const Index *index, double x) {
    return clipped((x - index->low.x) / index->size, index->columns - 1);
}

static int row_of(const Index *index, double y) { return clipped((y - index->low.y) / index->size, index->rows - 1); }

static int bucket_of(const Index *index, Point point) {
    return row_of(index, point.y) * index->columns + column_of(index, point.x);
}

static Point rough_cell(Point point) { return (Point){floor(point.x / ROUGH_CELL), floor(point.y / ROUGH_CELL)}; }

static void cover(Index *index, const Point *points, size_t count) {
    Point low = {FURTHEST, FURTHEST}, high = {-FURTHEST, -FURTHEST};
    for (size_t i = 0; i < count; i++) {
        if (!is_point(points[i])) continue;
        low = (Point){lesser(low.x, points[i].x), lesser(low.y, points[i].y)};
        high = (Point){greater(high.x, points[i].x), greater(high.y, points[i].y)};
    }
    index->low = scaled(rough_cell(low), ROUGH_CELL); /* so that no rough cell lies in two buckets */
    Point span = minus(high, index->low);
    for (index->size = BUCKET; greater(span.x, span.y) > MOST_BUCKETS * index->size;) index->size *= 2;
    index->columns = clipped(span.x / index->size, MOST_BUCKETS) + 1;
    index->rows = clipped(span.y / index->size, MOST_BUCKETS) + 1;
}

/* A counting sort, which keeps the order within each bucket. */
static void sort(Index *index, const Point *points, size_t count) {
    int *starts = index->all.starts;
    for (size_t i = 0; i < count; i++)
        if (is_point(points[i])) starts[bucket_of(index, points[i])]++;
    for (int i = 0; i < index->columns * index->rows; i++) starts[i + 1] += starts[i];
    for (size_t i = count; i-- > 0;)
        if (is_point(points[i])) index->all.points[--starts[bucket_of(index, points[i])]] = points[i];
}

static void thin(Index *index, Point *cells) {
    int kept = 0;
    for (int bucket = 0; bucket < index->columns * index->rows; bucket++) {
        int first = kept;
        for (int i = index->all.starts[bucket]; i < index->all.starts[bucket + 1]; i++) {
            Point cell = rough_cell(index->all.points[i]);
            int other = kept - 1;
            while (other >= first && (cells[other].x != cell.x || cells[other].y != cell.y)) other--;
            if (other < first) cells[kept] = cell, index->thinned.points[kept++] = index->all.points[i];
        }
        index->thinned.starts[bucket + 1] = kept;
    }
}

Index *new_index(const Point *points, size_t count) {
    Index *index = calloc(1, sizeof(Index));
    if (!index) return NULL;
    cover(index, points, count);
    size_t buckets = (size_t)index->columns * index->rows + 1;
    index->all = (Buckets){malloc(3 * (count + 1) * sizeof(Point)), calloc(2 * buckets, sizeof(int))};
    if (!index->all.points || !index->all.starts) {
        free_index(index);
        return NULL;
    }
    index->thinned = (Buckets){index->all.points + count, index->all.starts + buckets};
    sort(index, points, count);
    thin(index, index->thinned.points + count);
    return index;
}

void free_index(Index *index) {
    free(index->all.points);
    free(index->all.starts);
    free(index->rough.tiles);
    free(index);
}

/* Each distance is exact up to `sight` and a cell's diagonal, so that any up to `sight` can be interpolated. */
static void fill(const Index *index, Tile *tile) {
    const int *starts = index->thinned.starts;
    double half = TILE * ROUGH_CELL / 2, most = tile->sight + 1.5 * ROUGH_CELL, reach = half + most;
    Point middle = {tile->column * 2 * half + half, tile->row * 2 * half + half};
    double squares[TILE + 1][TILE + 1];
    for (int i = 0; i < (TILE + 1) * (TILE + 1); i++) squares[i / (TILE + 1)][i % (TILE + 1)] = most * most;
    int left = column_of(index, middle.x - reach), right = column_of(index, middle.x + reach) + 1;
    for (int row = row_of(index, middle.y - reach), top = row_of(index, middle.y + reach); row <= top; row++)
        for (int i = starts[row * index->columns + left]; i < starts[row * index->columns + right]; i++) {
            Point arm = minus(index->thinned.points[i], middle);
            if (squared((Point){greater(fabs(arm.x) - half, 0), greater(fabs(arm.y) - half, 0)}) > most * most) continue;
            for (int up = 0; up <= TILE; up++)
                for (int along = 0; along <= TILE; along++)
                    squares[up][along] = lesser(
                        squares[up][along], squared(minus(arm, (Point){along * ROUGH_CELL - half, up * ROUGH_CELL - half})));
        }
    for (int up = 0; up <= TILE; up++)
        for (int along = 0; along <= TILE; along++) tile->distances[up][along] = sqrt(squares[up][along]);
}

static const Tile *tile_at(Index *index, long column, long row, double sight) {
    Tiles *rough = &index->rough;
    short *slot = &rough->slots[row & (TILE_SLOTS - 1)][column & (TILE_SLOTS - 1)];
    if (!*slot && rough->count == rough->room) {
        Tile *more = realloc(rough->tiles, (rough->room + 256) * sizeof(Tile));
        if (!more) return NULL;
        rough->tiles = more, rough->room += 256;
    }
    int is_new = !*slot;
    Tile *tile = &rough->tiles[(is_new ? *slot = (short)++rough->count : *slot) - 1];
    if (is_new || tile->column != column || tile->row != row || tile->sight < sight) {
        tile->column = column, tile->row = row, tile->sight = sight;
        fill(index, tile);
    }
    return tile;
}

/* Nothing is known of a place that is none, so it has no room. */
double rough_distance(Index *index, Point from, double sight) {
    if (!(fabs(from.x) < FURTHEST / 10 && fabs(from.y) < FURTHEST / 10)) return 0;
    Point cell = scaled(from, 1 / ROUGH_CELL);
    long column = (long)cell.x, row = (long)cell.y;
    column -= cell.x < column, row -= cell.y < row;
    int along = column & (TILE - 1), up = row & (TILE - 1);
    const Tile *tile = tile_at(index, (column - along) / TILE, (row - up) / TILE, sight);
    if (!tile) return 0;
    const double *low = &tile->distances[up][along], *high = &tile->distances[up + 1][along];
    double right = cell.x - column, above = cell.y - row;
    return lesser((1 - above) * (low[0] + right * (low[1] - low[0])) + above * (high[0] + right * (high[1] - high[0])), sight);
}

/* From the rectangle to the nearest point, negative if one is inside. Exact up to `sight`. */
static double least_gap(const Index *index, Point corner, const Place *place, double sight) {
    Point centre = place->centre, heading = place->heading;
    double wide = fabs(heading.x) * corner.x + fabs(heading.y) * corner.y + greater(sight, 0);
    double high = fabs(heading.y) * corner.x + fabs(heading.x) * corner.y + greater(sight, 0);
    const int *starts = index->all.starts;
    int left = column_of(index, centre.x - wide), right = column_of(index, centre.x + wide) + 1;
    double square = INFINITY, deepest = INFINITY;
    for (int row = row_of(index, centre.y - high), top = row_of(index, centre.y + high); row <= top; row++)
        for (int i = starts[row * index->columns + left]; i < starts[row * index->columns + right]; i++) {
            Point offset = unturned(minus(index->all.points[i], centre), heading);
            double along = fabs(offset.x) - corner.x, across = fabs(offset.y) - corner.y;
            deepest = lesser(deepest, greater(along, across));
            square = lesser(square, squared((Point){(along + fabs(along)) / 2, (across + fabs(across)) / 2}));
        }
    return deepest < 0 ? deepest : sqrt(square);
}

static double needed(const Place *first, const Place *place, const Margin *margin) {
    double more = lesser(margin->doubt * place->metres, margin->most_doubt);
    more += lesser(SPARE_SLOPE * place->metres, margin->spare) * lesser(place->speed / (first->speed + 1e-9), 1);
    return lesser(margin->gap + more, greater(margin->kept, margin->least + more));
}

static int is_lost(const Place *last) { return !isfinite(last->metres + last->heading.x); }

/* Whether the search goes on. */
static int weigh(Slack *slack, double spare, int row, double sight) {
    slack->least = lesser(slack->least, spare);
    if (spare < 0 && !slack->breach) slack->breach = row;
    return sight || !slack->breach;
}

Slack layer_slack(const Place *places, int count, const Body *body, const Margin *margin, double sight,
                  const Layer *layer) {
    Slack slack = {sight, 0};
    if (is_lost(&places[count - 1])) return (Slack){-INFINITY, count - 1};
    for (int row = 1; row < count; row++) {
        double need = needed(places, &places[row], margin) + body->radius + layer->radius;
        if (!weigh(&slack, least_gap(layer->index, body->corner, &places[row], need + sight) - need, row, sight)) break;
    }
    return slack;
}

static double way(double speed, double acceleration, double seconds) {
    if (acceleration < 0) seconds = lesser(seconds, speed / -acceleration);
    return seconds * (speed + acceleration / 2 * seconds);
}

static double separation(Point own, Point other, Point centre, Point heading) {
    Point from_other = unturned(centre, heading);
    double along = fabs(heading.x), across = fabs(heading.y);
    return greater(greater(fabs(centre.x) - own.x - other.x * along - other.y * across,
                           fabs(centre.y) - own.y - other.y * along - other.x * across),
                   greater(fabs(from_other.x) - other.x - own.x * along - own.y * across,
                           fabs(from_other.y) - other.y - own.y * along - own.x * across));
}

/* Exact up to `sight`. */
double mover_room(const Mover *mover, Point corner, const Place *place, double grace, double sight) {
    double seconds = greater(place->t + mover->age, 0), calm = lesser(seconds, grace);
    double slower = greater(mover->speed - mover->hardest * NOTICED_AFTER, 0);
    double shortest = way(mover->speed, mover->acceleration, calm) + way(slower, -mover->hardest, seconds - calm);
    double longest = way(mover->speed, greater(mover->acceleration, 0), seconds), room = INFINITY;
    double apart = size(minus(mover->centre, place->centre)) - greater(longest, shortest);
    if (apart * sqrt(0.5) - corner.x - size(mover->corner) - corner.y > sight) return room;
    for (int i = 0; i < (mover->gives_way ? 1 : BETWEEN); i++) {
        double metres = shortest + (longest - shortest) * i / (BETWEEN - 1);
        Point half_turn = unit(mover->curvature * metres / 2);
        double chord = fabs(mover->curvature) > 1e-9 ? 2 / mover->curvature * half_turn.y : metres;
        Point centre = plus(mover->centre, scaled(turned(mover->course, half_turn), chord));
        Point heading = unturned(turned(mover->heading, turned(half_turn, half_turn)), place->heading);
        Point offset = unturned(minus(centre, place->centre), place->heading);
        room = lesser(room, separation(corner, mover->corner, offset, heading));
    }
    return room;
}

static double lingering_room(const Mover *mover, Point corner, const Place *end, double sight) {
    Point step = minus(end->centre, end[-1].centre), velocity = scaled(step, end->speed / (size(step) + 1e-9));
    double room = INFINITY;
    for (int i = 1; i <= AFTERWARDS; i++) {
        double later = mover->lingering * i / AFTERWARDS;
        Place place = {plus(end->centre, scaled(velocity, later)), end->heading, end->t + later, 0, 0};
        room = lesser(room, mover_room(mover, corner, &place, 0, sight));
    }
    return room;
}

Slack mover_slack(const Place *places, int count, const Body *body, const Margin *margin, double sight,
                  const Mover *mover, double grace) {
    Slack slack = {sight, 0};
    Point corner = plus(body->corner, (Point){body->radius, body->radius});
    while (count > 2 && places[count - 1].t == places[count - 2].t) count--;
    if (is_lost(&places[count - 1])) return (Slack){-INFINITY, count - 1};
    for (int row = 1; row < count; row++) {
        double need = needed(places, &places[row], margin);
        double room = mover_room(mover, corner, &places[row], grace, need + sight);
        if (row == count - 1 && mover->lingering)
            room = lesser(room, lingering_room(mover, corner, &places[row], need + sight));
        if (!weigh(&slack, room - need, row, sight)) break;
    }
    return slack;
}

static int is_mapped(const Floor *floor, Point place) {
    if (!floor || !(size(minus(place, floor->lidar)) <= floor->reach)) return 0;
    Point cell = plus(floor->shift, turned(place, floor->turn));
    double width = ceil(floor->columns / 8);
    if (!(cell.x >= 0 && cell.x < floor->columns && cell.y >= 0 && (trunc(cell.y) + 1) * width <= floor->bytes))
        return 0;
    size_t column = (size_t)cell.x;
    return !(floor->blocked[(size_t)cell.y * (size_t)width + column / 8] >> (7 - column % 8) & 1);
}

static int is_seen(const View *view, Point place) {
    Point arm = minus(place, view->origin);
    double angle = atan2(arm.y, arm.x) - view->first + view->spacing / 2;
    double beam = (angle - 2 * PI * floor(angle / (2 * PI))) / view->spacing;
    return beam >= 0 && beam < view->count && size(arm) <= view->ranges[(size_t)beam];
}

int first_unseen(const Place *places, int count, const Body *body, double crawl, const View *views,
                 size_t view_count, const Floor *floor) {
    static const double sides[] = {0, 1, -1};
    double half = body->radius + lesser(body->corner.x, body->corner.y);
    for (int row = 1; row < count; row++) {
        Point step = minus(places[row].centre, places[row - 1].centre);
        if (!(places[row].speed > crawl && size(step) > 1e-9)) continue;
        Point course = scaled(step, 1 / size(step)), own = unturned(course, places[row].heading);
        double depth = body->radius + fabs(own.x) * body->corner.x + fabs(own.y) * body->corner.y;
        int is_known = 0;
        for (int i = 0; i < 3 && !is_known; i++) {
            Point at = plus(places[row].centre, turned((Point){depth, sides[i] * half}, course));
            is_known = is_mapped(floor, at);
            for (size_t view = 0; view < view_count && !is_known; view++) is_known = is_seen(&views[view], at);
        }
        if (!is_known) return row;
    }
    return 0;
}
