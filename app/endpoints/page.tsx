"use client";

import dynamic from "next/dynamic";

export default dynamic(() => import("../_endpoints/endpoints"), { ssr: false });
