#include <p4est_to_p8est.h>

#include <p8est_communication.h>
#include <p8est_extended.h>
#include <p8est_ghost.h>
#include <p8est_io.h>

#define BACKEND octiga_backend_3d
#include "forest/backend_body.h"
