"""TRANSITIONAL: this whole module. Import from fepost.field.face_nodes."""

from fepost.field import face_nodes

Incidences = face_nodes.FaceNodes  # TRANSITIONAL
incidences = face_nodes.list_face_nodes  # TRANSITIONAL
pairs = face_nodes.pairs_sharing_a_node  # TRANSITIONAL
