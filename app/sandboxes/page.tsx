"use client";

import dynamic from "next/dynamic";

export default dynamic(() => import("../_sandboxes/sandboxes"), { ssr: false });
