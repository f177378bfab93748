"use client";

import dynamic from "next/dynamic";

export default dynamic(() => import("../../_apps/app-page"), { ssr: false });
