"""For the Python with blind-watermark: embed IN OUT HEX, or extract IN WIDTH HEIGHT BYTES."""

import sys

import blind_watermark
import cv2
import numpy as np

blind_watermark.bw_notes.close()
mark = blind_watermark.WaterMark(password_img=1, password_wm=1)
action, source, *rest = sys.argv[1:]
if action == "embed":
    mark.read_img(source)
    mark.read_wm(np.unpackbits(np.frombuffer(bytes.fromhex(rest[1]), np.uint8)) > 0, mode="bit")
    mark.embed(rest[0])
else:
    # It has to be told the length of the message, and be given the picture at the size it was sent.
    width, height, size = map(int, rest)
    pixels = cv2.resize(cv2.imread(source), (width, height), interpolation=cv2.INTER_LANCZOS4)
    bits = mark.extract(embed_img=pixels, wm_shape=8 * size, mode="bit")
    print(np.packbits(bits).tobytes().hex())
